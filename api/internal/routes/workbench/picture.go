package workbench

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"image"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/render"
)

type pictureRequest struct {
	Document json.RawMessage `json:"document,omitempty" doc:"A brush document. Without it the anatomy is drawn alone."`
	Compare  bool            `json:"compare,omitempty" doc:"Draw what both domains select in blue, the data domain alone in red and the spatial alone in grey."`
	View     render.View     `json:"view,omitzero" required:"false"`
}

type pngOutput struct {
	ContentType string `header:"Content-Type"`
	Body        []byte
}

// comparisonStyles colours the labels of Handlers.comparison as the UI does.
var comparisonStyles = &analysis.Document{Features: []analysis.Feature{
	{Color: "#4f9cf9", Opacity: new(0.6)}, {Color: "#f05252", Opacity: new(0.6)}, {Color: "#c3ccd8", Opacity: new(0.3)},
}}

// pictureRoutes registers the routes that draw an analysis on the server, or let the browser do so.
func (h Handlers) pictureRoutes(router *rest.Router) {
	rest.Register(router, givingPNG(rest.HoldingDocument(rest.Operation("draw-picture", "POST /analyses/{id}/picture", "Draw the volume with OpenGL"))), h.picture)
	rest.Register(router, givingPNG(rest.Operation("get-thumbnail", "GET /analyses/{id}/thumbnail", "Get a small picture of the volume with its saved brushes")), h.thumbnail)
	rest.Register(router, givingPacket(rest.Operation("get-anatomy", "GET /analyses/{id}/anatomy", "Get the anatomy that volume pictures show"),
		"{origin, size, level, sphere}, then a byte of signal for each voxel of the box"), rest.Limited(h.Limiters.Brushing, h.anatomy))
}

func givingPNG(op huma.Operation) huma.Operation {
	op.Responses = map[string]*huma.Response{"200": {Description: "A PNG.", Content: map[string]*huma.MediaType{"image/png": {}}}}
	return op
}

func (h Handlers) anatomy(ctx context.Context, in *rest.ByID) (*huma.StreamResponse, error) {
	analysed, err := h.Results.Open(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	a := analysed.Result.Anatomy()
	return packet(packetHeader{"origin": a.Origin, "size": a.Size, "level": a.Level, "sphere": a.Sphere}, a.Signal)
}

func (h Handlers) picture(ctx context.Context, in *rest.WithBody[pictureRequest]) (*pngOutput, error) {
	if err := in.Body.View.Validate(); err != nil {
		return nil, rest.Unprocessable(err)
	}
	if _, err := h.Results.Analysed(ctx, in.ID); err != nil {
		return nil, err
	}
	if err := render.CheckOpenGL(); err != nil {
		return nil, huma.Error501NotImplemented(err.Error())
	}
	return h.drawPNG(ctx, in.ID, in.Body.View.DPI, func(subject render.Subject) (picture *image.RGBA, err error) {
		if len(in.Body.Document) > 0 {
			if subject, err = h.withBrushes(ctx, subject.Result, in.Body); err != nil {
				return nil, err
			}
		}
		return render.Volume(ctx, subject, in.Body.View)
	})
}

func (h Handlers) withBrushes(ctx context.Context, r *analysis.Result, request pictureRequest) (render.Subject, error) {
	document, err := rest.ParseDocument(request.Document)
	if err != nil {
		return render.Subject{}, err
	}
	if request.Compare {
		labels, err := h.comparison(ctx, r, document)
		return render.Subject{Result: r, Segmentation: labels, Document: comparisonStyles}, err
	}
	labels, err := r.Classify(ctx, document)
	return render.Subject{Result: r, Segmentation: labels, Document: document}, err
}

func (h Handlers) thumbnail(ctx context.Context, in *rest.ByID) (*pngOutput, error) {
	row, err := h.Results.Analysed(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	document, tag, err := h.Results.SavedBrushes(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	if saved, ok := h.Store.Thumbnail(row, tag); ok {
		return &pngOutput{"image/png", saved}, nil
	}
	drawn, err := h.drawPNG(ctx, in.ID, 0, func(subject render.Subject) (*image.RGBA, error) {
		// Brushes that no longer fit the result are for the workbench to explain; the list shows the anatomy.
		labels, err := subject.Result.Classify(ctx, document)
		if err != nil && !errors.Is(err, analysis.ErrDocument) {
			return nil, err
		}
		subject.Segmentation, subject.Document = labels, document
		return render.Thumbnail(ctx, subject)
	})
	if err == nil {
		// One that cannot be saved is drawn again the next time.
		_ = h.Store.SaveThumbnail(row, tag, drawn.Body)
	}
	return drawn, err
}

// drawPNG waits until no other picture is being drawn, and then has draw make a picture of an analysis.
func (h Handlers) drawPNG(ctx context.Context, id string, dpi float64, draw func(render.Subject) (*image.RGBA, error)) (*pngOutput, error) {
	if err := h.Limiters.Drawing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer h.Limiters.Drawing.Release(1)
	analysed, err := h.Results.Open(ctx, id)
	if err != nil {
		return nil, err
	}
	picture, err := draw(render.Subject{Result: analysed.Result})
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	err = render.EncodePNGAt(&file, picture, dpi)
	return &pngOutput{"image/png", file.Bytes()}, err
}
