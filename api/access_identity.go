package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/store"
)

// visitor is who is behind a request or an association.
type visitor struct {
	user     string
	address  netip.Addr
	request  *http.Request // nil for an association
	response http.Header   // likewise
	detail   string        // what the handler adds to the request's audit entry
	// tookEffect has a request recorded although it is answered with an error.
	tookEffect bool
}

type visitorKey struct{}

func withVisitor(ctx context.Context, v *visitor) context.Context {
	return context.WithValue(ctx, visitorKey{}, v)
}

// visitorOf returns an empty visitor for the service's own work.
func visitorOf(ctx context.Context) *visitor {
	v, _ := ctx.Value(visitorKey{}).(*visitor)
	return cmp.Or(v, &visitor{})
}

// user returns who made the request, or "" where no login is asked.
func (s *Service) user(ctx context.Context) string { return visitorOf(ctx).user }

// isPublic reports the routes that hold no data: the UI's own files, and the health check. Any
// other needs credentials, without having to ask for it.
func isPublic(route string) bool {
	return route == "/" || route == "/assets/*" || route == "/healthz"
}

// scopeRoutes has the routes that a token of a narrow scope may use.
var scopeRoutes = map[string]string{
	stowPath:             access.ScopeStore,
	stowPath + "/:study": access.ScopeStore,
	metricsPath:          access.ScopeMetrics,
}

// authenticate lets a request through to its route if its sender may use that.
func (s *Service) authenticate(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		r, route := c.Request(), c.Path()
		if isPublic(route) {
			return next(c)
		}
		if access.FromOtherPage(r) {
			return huma.Error403Forbidden("Requests from other web pages are refused. A reverse proxy must pass the Host header on unchanged.")
		}
		v := &visitor{address: s.access.proxies.Client(r), request: r, response: c.Response().Header()}
		if s.config.Access.required() && route != v1+loginPath {
			var scope string
			var err error
			if v.user, scope, err = s.identify(r); err != nil && !errors.Is(err, store.ErrNotFound) {
				return err
			}
			if v.user == "" {
				v.response.Set("WWW-Authenticate", `Bearer realm="cipd"`)
				return huma.Error401Unauthorized("Log in, or send a token.")
			}
			if scope != access.ScopeAll && scope != scopeRoutes[route] {
				return huma.Error403Forbidden("This token's scope is " + scope + ", which does not include this request.")
			}
		}
		c.SetRequest(r.WithContext(withVisitor(r.Context(), v)))
		return next(c)
	}
}

// identify returns the user, or "", and what they may do. An unknown secret is store.ErrNotFound.
func (s *Service) identify(r *http.Request) (user, scope string, err error) {
	config := s.config.Access
	if secret := presentedToken(r); secret != "" {
		token, err := s.store.Token(r.Context(), access.Digest(secret))
		if err != nil {
			return "", "", err
		}
		return "token:" + token.Name, token.Scope, nil
	}
	if config.Identify != nil {
		user = config.Identify(r)
	}
	// Two values mean that the proxy added its own to one that the client sent.
	if names := r.Header.Values(config.ProxyHeader); user == "" && len(names) == 1 && s.access.proxies.Sent(r) {
		user = strings.TrimSpace(names[0])
	}
	if digest := loginDigest(r); user == "" && digest != "" && config.Accounts {
		user, err = s.store.LoggedIn(r.Context(), digest)
	}
	return user, access.ScopeAll, err
}

// presentedToken takes a bearer token, or a Basic password, which is all that some PACS can send.
// Credentials that are not cipd's are a proxy's business.
func presentedToken(r *http.Request) string {
	_, secret, _ := r.BasicAuth()
	if scheme, value, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		secret = strings.TrimSpace(value)
	}
	if !strings.HasPrefix(secret, access.SecretPrefix) {
		return ""
	}
	return secret
}
