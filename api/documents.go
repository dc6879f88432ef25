package api

import (
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
)

// documentInput is the input of a route that takes a brush document for an analysis. The body is
// read by analysis.ParseDocument, so that a file gives the same result here as on the command line.
type documentInput struct {
	ID      string `path:"id"`
	RawBody []byte `contentType:"application/json"`
}

// holdingDocument gives an operation the room and the time for a body with a brush document in it.
func holdingDocument(op huma.Operation) huma.Operation {
	op.MaxBodyBytes, op.BodyReadTimeout = analysis.MaxDocumentBytes+1, time.Minute
	return op
}

// documentOperation is operation for a route whose raw body is a brush document.
func documentOperation(id, pattern, summary string) huma.Operation {
	op := holdingDocument(operation(id, pattern, summary))
	op.SkipValidateBody = true
	return op
}

// describeDocumentBody gives the OpenAPI description of a documentOperation its schema.
func describeDocumentBody(spec *huma.OpenAPI, op *huma.Operation) {
	if op.SkipValidateBody && op.RequestBody != nil && op.RequestBody.Content["application/json"] != nil {
		schema := spec.Components.Schemas.Schema(reflect.TypeFor[analysis.Document](), true, "")
		op.RequestBody.Content["application/json"] = &huma.MediaType{Schema: schema}
	}
}

// parseDocument refuses a broken document with its line or JSON path.
func (s *Service) parseDocument(raw []byte) (*analysis.Document, error) {
	document, err := analysis.ParseDocument(raw)
	if err != nil {
		return nil, unprocessable(err)
	}
	return document, nil
}
