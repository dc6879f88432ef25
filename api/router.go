package api

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/ui"
)

// v1 is the prefix of the API's paths.
const v1 = "/api/v1"

func (s *Service) newRouter() {
	s.echo = echo.New()
	s.echo.HTTPErrorHandler = s.answerError
	s.echo.Use(s.recoverPanics, unescapeParams)

	config := huma.DefaultConfig("cipd", "1")
	config.Info.Description = "Continuous indexed points for DTI and MRI. For research, not for diagnosis."
	config.OpenAPIPath = v1 + "/openapi"
	// Relative to the OpenAPI document, so that it holds under any prefix.
	config.Servers = []*huma.Server{{URL: "../.."}}
	// The docs page loads from a CDN, and the default hook adds "$schema" to every body.
	config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", nil
	config.OnAddOperation = append(config.OnAddOperation, describeDocumentBody)
	config.Transformers = append(config.Transformers, explainValidation)
	s.api = humaecho.NewV4(s.echo, config)
}

// pageRoutes serves the browser client. It is bundled when first asked for, which would otherwise be
// half of the time that a restart keeps a PACS waiting.
func (s *Service) pageRoutes() {
	page := func(c echo.Context) error {
		site, err := ui.Handler()
		if err != nil {
			return fmt.Errorf("cannot bundle the UI: %w", err)
		}
		site.ServeHTTP(c.Response(), c.Request())
		return nil
	}
	for _, path := range []string{"/", "/assets/*"} {
		s.echo.Match([]string{http.MethodGet, http.MethodHead}, path, page)
	}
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

// route registers an operation. Errors of the handler go through Service.problem.
func route[I, O any](s *Service, op huma.Operation, handler func(context.Context, *I) (*O, error)) {
	huma.Register(s.api, op, func(ctx context.Context, input *I) (*O, error) {
		output, err := handler(ctx, input)
		if err != nil {
			return nil, s.problem(op.OperationID, err)
		}
		return output, nil
	})
}

// operation describes a route below v1, given as in "GET /studies/{id}".
func operation(id, pattern, summary string) huma.Operation {
	method, path, _ := strings.Cut(pattern, " ")
	return huma.Operation{OperationID: id, Method: method, Path: v1 + path, Summary: summary}
}

// withStatus gives an operation a status of success other than 200.
func withStatus(status int, op huma.Operation) huma.Operation {
	op.DefaultStatus = status
	return op
}

// byID is the input of a route that has only the {id} in its path.
type byID struct {
	ID string `path:"id"`
}

// withBody is the input of a route that has an {id} in its path and a JSON body.
type withBody[T any] struct {
	ID   string `path:"id"`
	Body T
}

// reply is the output of a route that has only a JSON body.
type reply[T any] struct{ Body T }

func replyWith[T any](body T, err error) (*reply[T], error) { return &reply[T]{body}, err }

// underPrefix serves next below prefix.
func underPrefix(prefix string, next http.Handler) http.Handler {
	if prefix == "" {
		return next
	}
	stripped := http.StripPrefix(prefix, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.HasPrefix(r.URL.Path, prefix+"/"):
			stripped.ServeHTTP(w, r)
		case r.URL.Path == prefix:
			// The UI's relative URLs need the final slash.
			target := *r.URL
			target.Path, target.RawPath = prefix+"/", ""
			http.Redirect(w, r, target.RequestURI(), http.StatusTemporaryRedirect)
		default:
			writeProblem(w, huma.Error404NotFound("cipd is served below "+prefix+"/"))
		}
	})
}
