// Package rest has what all routes share: their registration, errors as RFC 9457 problems, brush
// documents as bodies, and who is behind a request.
package rest

import (
	"context"
	"log/slog"
	"net/url"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/internal/format/jsonnum"
)

// V1 is the prefix of the API's paths.
const V1 = "/api/v1"

// Paths that the access rules and the audit log treat apart. LoginPath lies below V1.
const (
	LoginPath   = "/login"
	StowPath    = "/dicom-web/studies"
	MetricsPath = "/metrics"
)

// IsPublic reports the routes that hold no data: the UI's own files, and the health check. Any
// other needs credentials, without having to ask for it.
func IsPublic(route string) bool {
	return route == "/" || route == "/assets/*" || route == "/healthz"
}

// Router takes the routes: through Register those that OpenAPI describes, and through Echo the others.
type Router struct {
	Echo *echo.Echo
	API  huma.API
	log  *slog.Logger
}

// NewRouter returns a router that logs the faults of its handlers.
func NewRouter(log *slog.Logger) *Router {
	r := &Router{Echo: echo.New(), log: log}
	r.Echo.HTTPErrorHandler = r.answerError
	r.Echo.Use(RecoverPanics, unescapeParams)

	config := huma.DefaultConfig("cipd", "1")
	config.Info.Description = "Continuous indexed points for DTI and MRI. For research, not for diagnosis."
	config.OpenAPIPath = V1 + "/openapi"
	// Relative to the OpenAPI document, so that it holds under any prefix.
	config.Servers = []*huma.Server{{URL: "../.."}}
	// The docs page loads from a CDN, and the default hook adds "$schema" to every body.
	config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", nil
	config.OnAddOperation = append(config.OnAddOperation, describeDocumentBody)
	config.Transformers = append(config.Transformers, explainValidation)
	asJSON := huma.DefaultJSONFormat
	asJSON.Unmarshal = func(data []byte, v any) error { return huma.DefaultJSONFormat.Unmarshal(jsonnum.Whole(data), v) }
	config.Formats = map[string]huma.Format{"application/json": asJSON, "json": asJSON}
	r.API = humaecho.NewV4(r.Echo, config)
	return r
}

// unescapeParams makes up for Echo, which leaves parameters escaped if the path has an escaped slash
// or another unusual escape.
func unescapeParams(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if c.Request().URL.RawPath != "" {
			values := slices.Clone(c.ParamValues())
			for n, value := range values {
				values[n], _ = url.PathUnescape(value) // net/http has checked the escapes
			}
			c.SetParamValues(values...)
		}
		return next(c)
	}
}

// Register adds an operation. Errors of the handler go through Router.problem.
func Register[I, O any](r *Router, op huma.Operation, handler func(context.Context, *I) (*O, error)) {
	huma.Register(r.API, op, func(ctx context.Context, input *I) (*O, error) {
		output, err := handler(ctx, input)
		if err != nil {
			return nil, r.problem(op.OperationID, err)
		}
		return output, nil
	})
}

// Operation describes a route below V1, given as in "GET /studies/{id}".
func Operation(id, pattern, summary string) huma.Operation {
	method, path, _ := strings.Cut(pattern, " ")
	return huma.Operation{OperationID: id, Method: method, Path: V1 + path, Summary: summary}
}

// WithStatus gives an operation a status of success other than 200.
func WithStatus(status int, op huma.Operation) huma.Operation {
	op.DefaultStatus = status
	return op
}

// ByID is the input of a route that has only the {id} in its path.
type ByID struct {
	ID string `path:"id"`
}

// WithBody is the input of a route that has an {id} in its path and a JSON body.
type WithBody[T any] struct {
	ID   string `path:"id"`
	Body T
}

// Reply is the output of a route that has only a JSON body.
type Reply[T any] struct{ Body T }

// ReplyWith answers with body, unless there is an error.
func ReplyWith[T any](body T, err error) (*Reply[T], error) { return &Reply[T]{Body: body}, err }
