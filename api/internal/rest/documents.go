package rest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
)

// DocumentInput is the input of a route that takes a brush document for an analysis. The body is
// read by analysis.ParseDocument, so that a file gives the same result here as on the command line.
type DocumentInput struct {
	ID      string `path:"id"`
	RawBody []byte `contentType:"application/json"`
}

// HoldingDocument gives an operation the room and the time for a body with a brush document in it.
func HoldingDocument(op huma.Operation) huma.Operation {
	op.MaxBodyBytes, op.BodyReadTimeout = analysis.MaxDocumentBytes+1, time.Minute
	return op
}

// DocumentOperation is Operation for a route whose raw body is a brush document.
func DocumentOperation(id, pattern, summary string) huma.Operation {
	op := HoldingDocument(Operation(id, pattern, summary))
	op.SkipValidateBody = true
	return op
}

// describeDocumentBody gives the OpenAPI description of a DocumentOperation its schema.
func describeDocumentBody(spec *huma.OpenAPI, op *huma.Operation) {
	if op.SkipValidateBody && op.RequestBody != nil && op.RequestBody.Content["application/json"] != nil {
		schema := spec.Components.Schemas.Schema(reflect.TypeFor[analysis.Document](), true, "")
		op.RequestBody.Content["application/json"] = &huma.MediaType{Schema: schema}
	}
}

// ParseDocument refuses a broken document with its line or JSON path.
func ParseDocument(raw []byte) (*analysis.Document, error) {
	document, err := analysis.ParseDocument(raw)
	if err != nil {
		return nil, Unprocessable(err)
	}
	return document, nil
}

// Storable returns the text to keep of a document. Writing can make it longer than it came, and what
// is kept must be readable again.
func Storable(document *analysis.Document) ([]byte, error) {
	text, err := json.Marshal(document)
	if err == nil && len(text) > analysis.MaxDocumentBytes {
		return nil, huma.NewError(http.StatusRequestEntityTooLarge, "The brush document is larger than "+store.FormatSize(analysis.MaxDocumentBytes)+".")
	}
	return text, err
}

// AdaptedDocument is a brush document that a route has changed and not saved.
type AdaptedDocument struct {
	Document *analysis.Document `json:"document"`
	Warnings []string           `json:"warnings"`
}

// ReplyAdapted answers with a document that something was added to, unless it has grown too large to save.
func ReplyAdapted(document *analysis.Document, warnings []string, err error) (*Reply[AdaptedDocument], error) {
	if err == nil {
		_, err = Storable(document)
	}
	return ReplyWith(AdaptedDocument{document, warnings}, err)
}

// CheckPresetName refuses a name under which a preset could not be kept.
func CheckPresetName(name string) error {
	// Browsers resolve "." and ".." in a URL, so a preset of that name could never be reached.
	if strings.Trim(name, ". ") == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return huma.Error422UnprocessableEntity("a preset's name must be one line of text")
	}
	return nil
}

// EntityTag is the ETag of a version of the saved brushes.
func EntityTag(version int) string { return fmt.Sprintf(`"%d"`, version) }

// TaggedVersion returns 0, which no brushes have, for a tag that is not ours. Proxies that compress
// make a tag weak or add "-gzip" to it; it still names the same version.
func TaggedVersion(tag string) int {
	number, _, _ := strings.Cut(strings.Trim(strings.TrimPrefix(tag, "W/"), `"`), "-")
	version, _ := strconv.Atoi(number)
	return version
}
