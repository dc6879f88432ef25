package workbench

import (
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

type brushesOutput struct {
	ETag string `header:"ETag"`
	Body *analysis.Document
}

type saveBrushesInput struct {
	ID      string `path:"id"`
	IfMatch string `header:"If-Match" doc:"The ETag of the brushes that were edited. It is required."`
	RawBody []byte `contentType:"application/json"`
}

type saveBrushesOutput struct {
	ETag string `header:"ETag"`
}

type describedOutput struct {
	Warnings string `header:"Cipd-Warnings" doc:"A JSON array of texts about what to expect on other scans."`
	Body     *analysis.Document
}

func (h Handlers) brushRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("get-brushes", "GET /analyses/{id}/brushes", "Get the saved brush document"),
		func(ctx context.Context, in *rest.ByID) (*brushesOutput, error) {
			document, etag, err := h.Results.SavedBrushes(ctx, in.ID)
			return &brushesOutput{etag, document}, err
		})
	rest.Register(router, rest.DocumentOperation("save-brushes", "PUT /analyses/{id}/brushes", "Save the brush document, unless someone else has since it was read"), h.saveBrushes)
	rest.Register(router, rest.DocumentOperation("describe", "POST /analyses/{id}/describe", "Add to a brush document what it needs to carry to other scans, without saving it"), rest.Limited(h.Limiters.Lengthy, h.describe))
}

func (h Handlers) describe(ctx context.Context, in *rest.DocumentInput) (*describedOutput, error) {
	analysed, document, err := h.brushed(ctx, in)
	if err != nil {
		return nil, err
	}
	described, notes, err := analysed.Result.LearnPainted(ctx, document, nil)
	if errors.Is(err, analysis.ErrTeacher) {
		notes = []string{err.Error() + "; so the preset has only the fitted brushes, which often miss on another patient"}
		described, err = analysed.Result.Describe(ctx, document)
	}
	if errors.Is(err, analysis.ErrDocument) {
		// Brushes that select nothing here can still be kept.
		described, err = document, nil
	}
	return &describedOutput{rest.WarningsHeader(notes), described}, err
}

func (h Handlers) saveBrushes(ctx context.Context, in *saveBrushesInput) (*saveBrushesOutput, error) {
	a, err := h.Results.Analysed(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	if in.IfMatch == "" {
		return nil, huma.NewError(http.StatusPreconditionRequired, "Send the ETag of the brushes that you edited as If-Match, so that nobody's work is overwritten.")
	}
	document, err := rest.ParseDocument(in.RawBody)
	if err != nil {
		return nil, err
	}
	// Saved brushes are in their own scan's units, or the next one that is drawn would be rescaled too.
	if document.Scale != nil && document.Scale.Scan != a.Scan {
		r, err := h.Results.Result(ctx, in.ID)
		if err == nil {
			document, _, err = r.Carry(ctx, document)
		}
		if err != nil {
			return nil, err
		}
	}
	text, err := rest.Storable(document)
	if err != nil {
		return nil, err
	}
	version, err := h.Store.SaveBrushes(ctx, in.ID, text, rest.TaggedVersion(in.IfMatch))
	if errors.Is(err, store.ErrStale) {
		return nil, huma.Error412PreconditionFailed("The brushes were changed since you read them, by someone else or by a new result. Fetch them again.")
	}
	return &saveBrushesOutput{rest.EntityTag(version)}, err
}
