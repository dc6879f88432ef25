package auth

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

const (
	loginCookie = "cipd_login"
	// loginLifetime is a long working day.
	loginLifetime = 12 * time.Hour
)

type loginInput struct {
	Body struct {
		User     string `json:"user"`
		Password string `json:"password"`
	}
}

type cookieOutput struct {
	Cookie http.Cookie `header:"Set-Cookie"`
}

// Register adds the routes.
func (g *Gate) Register(router *rest.Router) {
	router.API.OpenAPI().Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"token": {Type: "http", Scheme: "bearer", Description: "Made by `cipd token add`."},
		"login": {Type: "apiKey", In: "cookie", Name: loginCookie},
	}
	if g.config.required() {
		router.API.OpenAPI().Security = []map[string][]string{{"token": {}}, {"login": {}}}
	}
	login := rest.Operation("log-in", "POST "+rest.LoginPath, "Log in with a local account")
	login.MaxBodyBytes, login.Security = 8<<10, []map[string][]string{{}}
	rest.Register(router, login, g.logIn)
	rest.Register(router, rest.Operation("log-out", "DELETE "+rest.LoginPath, "Log out"), g.logOut)
}

func (g *Gate) logIn(ctx context.Context, input *loginInput) (*cookieOutput, error) {
	actor := rest.ActorOf(ctx)
	if !g.config.Accounts {
		return nil, huma.Error403Forbidden("This service has no local accounts. Sign in where your site provides for it.")
	}
	if host, plain := strings.CutPrefix(actor.Request.Header.Get("Origin"), "http://"); plain && !access.IsLoopbackHost(host) {
		return nil, huma.Error403Forbidden("A login needs HTTPS. Open this page at its https address.")
	}
	name, _ := access.Name(input.Body.User) // a malformed one is "", which no account has
	if wait := g.throttle.Attempt(name, actor.Address, time.Now()); wait > 0 {
		seconds := strconv.Itoa(int(math.Ceil(wait.Seconds())))
		actor.Response.Set("Retry-After", seconds)
		return nil, huma.Error429TooManyRequests(fmt.Sprintf("Too many failed logins. Try again in %s seconds.", seconds))
	}
	hash, err := g.store.PasswordHash(ctx, name)
	if errors.Is(err, store.ErrNotFound) {
		name = "" // it may be a password typed in the wrong field, so it is not recorded
	} else if err != nil {
		return nil, err
	}
	if !access.CheckPassword(hash, input.Body.Password) {
		g.auditLog.Record(ctx, "login-failed", name)
		return nil, huma.Error401Unauthorized("The user name or the password is wrong.")
	}
	g.throttle.Succeeded(name, actor.Address)
	secret := access.NewSecret()
	if err := g.store.AddLogin(ctx, access.Digest(secret), name, hash, time.Now().Add(loginLifetime)); err != nil {
		return nil, err
	}
	actor.User = name
	g.auditLog.Record(ctx, "logged-in", name)
	return g.cookie(actor.Request, secret), nil
}

func (g *Gate) logOut(ctx context.Context, _ *struct{}) (*cookieOutput, error) {
	actor := rest.ActorOf(ctx)
	digest := loginDigest(actor.Request)
	account, err := g.store.LoggedIn(ctx, digest)
	if err == nil {
		actor.User = account.Name
		err = g.store.RemoveLogin(ctx, digest)
		g.auditLog.Record(ctx, "logged-out", actor.User)
	}
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	output := g.cookie(actor.Request, "")
	output.Cookie.MaxAge = -1
	return output, nil
}

// cookie has no Path. Browsers then take the login route's folder, which is the API under any prefix.
func (g *Gate) cookie(r *http.Request, secret string) *cookieOutput {
	cookie := http.Cookie{Name: loginCookie, Value: secret, HttpOnly: true, SameSite: http.SameSiteStrictMode}
	// Not every client keeps a secure cookie from http://localhost.
	cookie.Secure = r.TLS != nil || !access.IsLoopbackHost(r.Host) || g.proxies.Sent(r)
	if g.site.Framed() {
		// No other cookie is sent inside another site's page. access.FromOtherPage still keeps that page out.
		cookie.SameSite, cookie.Secure, cookie.Partitioned = http.SameSiteNoneMode, true, true
	}
	return &cookieOutput{cookie}
}

// loginDigest returns that of the request's login cookie, or "".
func loginDigest(r *http.Request) string {
	cookie, err := r.Cookie(loginCookie)
	if err != nil {
		return ""
	}
	return access.Digest(cookie.Value)
}
