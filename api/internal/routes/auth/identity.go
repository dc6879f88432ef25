package auth

import (
	"errors"
	"fmt"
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
		if !g.config.required() {
			actor.Role = access.Administrator
		} else if route != rest.V1+rest.LoginPath {
			if err := g.admit(actor, route); err != nil {
				return err
			}
		}
		c.SetRequest(r.WithContext(rest.WithActor(r.Context(), actor)))
		return next(c)
	}
}

// admit fills in who the actor is, and returns the refusal if they may not use the route.
func (g *Gate) admit(actor *rest.Actor, route string) error {
	r := actor.Request
	who, err := g.identify(r)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	if who.user == "" {
		actor.Response.Set("WWW-Authenticate", `Bearer realm="cipd"`)
		return huma.Error401Unauthorized("Log in, or send a token.")
	}
	actor.User, actor.Role = who.user, who.role
	actor.StillAdmitted = func() bool {
		now, err := g.identify(r)
		return err == nil && now == who
	}
	refusal := who.refusal(r.Method, route)
	if refusal != nil && route != "" {
		g.auditLog.Refused(rest.WithActor(r.Context(), actor), r.Method, route)
	}
	return refusal
}

// identity is who sent a request, and what they may do.
type identity struct {
	user string
	role access.Role
	// whyNoRole ends a sentence for a user who is known but has no role.
	whyNoRole string
	// narrowScope is that of a token which has no role, but a few routes of its own.
	narrowScope string
}

// refusal returns nil if the route is theirs to use.
func (who identity) refusal(method, route string) error {
	if who.narrowScope != "" {
		if who.narrowScope != scopeRoutes[route] {
			return huma.Error403Forbidden("This token's scope is " + who.narrowScope + ", which does not include this request.")
		}
		return nil
	}
	if who.whyNoRole != "" {
		return huma.Error403Forbidden("You are signed in, but need at least the role viewer, and " + who.whyNoRole + ". Whoever runs cipd can change that.")
	}
	if need := rest.Need(method, route); !who.role.Includes(need) {
		return huma.Error403Forbidden(fmt.Sprintf("This needs the role %s, and yours is %s. Whoever runs cipd can change that.", need, who.role))
	}
	return nil
}

// identify returns no user for a request without credentials. An unknown secret is store.ErrNotFound.
func (g *Gate) identify(r *http.Request) (identity, error) {
	config := g.config
	if secret := presentedToken(r); secret != "" {
		return g.identifyToken(r, secret)
	}
	if config.Identify != nil {
		if user := config.Identify(r); user != "" {
			return g.identifyByProgram(r, user), nil
		}
	}
	// Two values mean that the proxy added its own to one that the client sent.
	if names := r.Header.Values(config.ProxyHeader); len(names) == 1 && g.proxies.Sent(r) {
		if user := strings.TrimSpace(names[0]); user != "" {
			return g.identifyByProxy(r, user), nil
		}
	}
	if digest := loginDigest(r); digest != "" && config.Accounts {
		account, err := g.store.LoggedIn(r.Context(), digest)
		return identity{user: account.Name, role: access.Role(account.Role)}, err
	}
	return identity{}, nil
}

func (g *Gate) identifyToken(r *http.Request, secret string) (identity, error) {
	token, err := g.store.Token(r.Context(), access.Digest(secret))
	switch {
	case err != nil:
		return identity{}, err
	case token.Scope != access.ScopeAll:
		return identity{user: "token:" + token.Name, narrowScope: token.Scope}, nil
	}
	return identity{user: "token:" + token.Name, role: access.Role(token.Role)}, nil
}

func (g *Gate) identifyByProgram(r *http.Request, user string) identity {
	role := access.Administrator
	if g.config.RoleOf != nil {
		role = g.config.RoleOf(r, user)
	}
	if !role.Includes(access.Viewer) {
		return identity{user: user, whyNoRole: "your site gives you none"}
	}
	return identity{user: user, role: role}
}

func (g *Gate) identifyByProxy(r *http.Request, user string) identity {
	if g.groups == nil {
		return identity{user: user, role: access.Administrator}
	}
	role, err := g.groups.Role(r)
	if err != nil {
		return identity{user: user, whyNoRole: err.Error()}
	}
	return identity{user: user, role: role}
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
