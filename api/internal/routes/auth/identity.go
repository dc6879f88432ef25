package auth

import (
	"errors"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

// scopeRoutes has the routes that a token of a narrow scope may use.
var scopeRoutes = map[string]string{
	rest.StowPath:             access.ScopeStore,
	rest.StowPath + "/:study": access.ScopeStore,
	rest.MetricsPath:          access.ScopeMetrics,
}

// Middleware lets a request through to its route if its sender may use that.
func (g *Gate) Middleware(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		r, route := c.Request(), c.Path()
		if rest.IsPublic(route) {
			return next(c)
		}
		if access.FromOtherPage(r) {
			return huma.Error403Forbidden("Requests from other web pages are refused. A reverse proxy must pass the Host header on unchanged.")
		}
		actor := &rest.Actor{Address: g.proxies.Client(r), Request: r, Response: c.Response().Header()}
		if g.config.required() && route != rest.V1+rest.LoginPath {
			var scope string
			var err error
			if actor.User, scope, err = g.identify(r); err != nil && !errors.Is(err, store.ErrNotFound) {
				return err
			}
			if actor.User == "" {
				actor.Response.Set("WWW-Authenticate", `Bearer realm="cipd"`)
				return huma.Error401Unauthorized("Log in, or send a token.")
			}
			if scope != access.ScopeAll && scope != scopeRoutes[route] {
				return huma.Error403Forbidden("This token's scope is " + scope + ", which does not include this request.")
			}
			actor.StillAdmitted = func() bool {
				user, _, err := g.identify(r)
				return err == nil && user == actor.User
			}
		}
		c.SetRequest(r.WithContext(rest.WithActor(r.Context(), actor)))
		return next(c)
	}
}

// identify returns the user, or "", and what they may do. An unknown secret is store.ErrNotFound.
func (g *Gate) identify(r *http.Request) (user, scope string, err error) {
	config := g.config
	if secret := presentedToken(r); secret != "" {
		token, err := g.store.Token(r.Context(), access.Digest(secret))
		if err != nil {
			return "", "", err
		}
		return "token:" + token.Name, token.Scope, nil
	}
	if config.Identify != nil {
		user = config.Identify(r)
	}
	// Two values mean that the proxy added its own to one that the client sent.
	if names := r.Header.Values(config.ProxyHeader); user == "" && len(names) == 1 && g.proxies.Sent(r) {
		user = strings.TrimSpace(names[0])
	}
	if digest := loginDigest(r); user == "" && digest != "" && config.Accounts {
		user, err = g.store.LoggedIn(r.Context(), digest)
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
