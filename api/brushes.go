package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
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

func (s *Service) brushRoutes() {
	route(s, operation("get-brushes", "GET /analyses/{id}/brushes", "Get the saved brush document"),
		func(ctx context.Context, in *byID) (*brushesOutput, error) {
			document, etag, err := s.savedBrushes(ctx, in.ID)
			return &brushesOutput{etag, document}, err
		})
	route(s, documentOperation("save-brushes", "PUT /analyses/{id}/brushes", "Save the brush document, unless someone else has since it was read"), s.saveBrushes)
}

// savedBrushes returns the saved document of an analysis, which may have no features, and its ETag.
func (s *Service) savedBrushes(ctx context.Context, id string) (*analysis.Document, string, error) {
	if _, err := s.analysed(ctx, id); err != nil {
		return nil, "", err
	}
	saved, err := s.store.Brushes(ctx, id)
	if err != nil {
		return nil, "", err
	}
	document, err := s.parseDocument(saved.Document)
	return document, entityTag(saved.Version), err
}

func (s *Service) saveBrushes(ctx context.Context, in *saveBrushesInput) (*saveBrushesOutput, error) {
	if _, err := s.analysed(ctx, in.ID); err != nil {
		return nil, err
	}
	if in.IfMatch == "" {
		return nil, huma.NewError(http.StatusPreconditionRequired, "Send the ETag of the brushes that you edited as If-Match, so that nobody's work is overwritten.")
	}
	document, err := s.parseDocument(in.RawBody)
	if err != nil {
		return nil, err
	}
	text, err := storable(document)
	if err != nil {
		return nil, err
	}
	version, err := s.store.SaveBrushes(ctx, in.ID, text, taggedVersion(in.IfMatch))
	if errors.Is(err, store.ErrStale) {
		return nil, huma.Error412PreconditionFailed("The brushes were changed since you read them, by someone else or by a new result. Fetch them again.")
	}
	return &saveBrushesOutput{entityTag(version)}, err
}

// storable returns the text to keep of a document. Writing can make it longer than it came, and what
// is kept must be readable again.
func storable(document *analysis.Document) ([]byte, error) {
	text, err := json.Marshal(document)
	if err == nil && len(text) > analysis.MaxDocumentBytes {
		return nil, huma.NewError(http.StatusRequestEntityTooLarge, "The brush document is larger than "+store.FormatSize(analysis.MaxDocumentBytes)+".")
	}
	return text, err
}

func entityTag(version int) string { return fmt.Sprintf(`"%d"`, version) }

// taggedVersion returns 0, which no brushes have, for a tag that is not ours. Proxies that compress
// make a tag weak or add "-gzip" to it; it still names the same version.
func taggedVersion(tag string) int {
	number, _, _ := strings.Cut(strings.Trim(strings.TrimPrefix(tag, "W/"), `"`), "-")
	version, _ := strconv.Atoi(number)
	return version
}
