package api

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
	"github.com/cipd-project/cipd/api/internal/store"
)

const (
	loginPath   = "/login"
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

func (s *Service) loginRoutes() {
	s.api.OpenAPI().Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"token": {Type: "http", Scheme: "bearer", Description: "Made by `cipd token add`."},
		"login": {Type: "apiKey", In: "cookie", Name: loginCookie},
	}
	if s.config.Access.required() {
		s.api.OpenAPI().Security = []map[string][]string{{"token": {}}, {"login": {}}}
	}
	login := operation("log-in", "POST "+loginPath, "Log in with a local account")
	login.MaxBodyBytes, login.Security = 8<<10, []map[string][]string{{}}
	route(s, login, s.logIn)
	route(s, operation("log-out", "DELETE "+loginPath, "Log out"), s.logOut)
}

func (s *Service) logIn(ctx context.Context, input *loginInput) (*cookieOutput, error) {
	v := visitorOf(ctx)
	if !s.config.Access.Accounts {
		return nil, huma.Error403Forbidden("This service has no local accounts. Sign in where your site provides for it.")
	}
	if host, plain := strings.CutPrefix(v.request.Header.Get("Origin"), "http://"); plain && !access.IsLoopbackHost(host) {
		return nil, huma.Error403Forbidden("A login needs HTTPS. Open this page at its https address.")
	}
	name, _ := access.Name(input.Body.User) // a malformed one is "", which no account has
	if wait := s.access.throttle.Attempt(name, v.address, time.Now()); wait > 0 {
		seconds := strconv.Itoa(int(math.Ceil(wait.Seconds())))
		v.response.Set("Retry-After", seconds)
		return nil, huma.Error429TooManyRequests(fmt.Sprintf("Too many failed logins. Try again in %s seconds.", seconds))
	}
	hash, err := s.store.PasswordHash(ctx, name)
	if errors.Is(err, store.ErrNotFound) {
		name = "" // it may be a password typed in the wrong field, so it is not recorded
	} else if err != nil {
		return nil, err
	}
	if !access.CheckPassword(hash, input.Body.Password) {
		s.audit(ctx, "login-failed", name)
		return nil, huma.Error401Unauthorized("The user name or the password is wrong.")
	}
	s.access.throttle.Succeeded(name, v.address)
	secret := access.NewSecret()
	if err := s.store.AddLogin(ctx, access.Digest(secret), name, hash, time.Now().Add(loginLifetime)); err != nil {
		return nil, err
	}
	v.user = name
	s.audit(ctx, "logged-in", name)
	return s.cookie(v.request, secret), nil
}

func (s *Service) logOut(ctx context.Context, _ *struct{}) (*cookieOutput, error) {
	v := visitorOf(ctx)
	digest := loginDigest(v.request)
	var err error
	if v.user, err = s.store.LoggedIn(ctx, digest); err == nil {
		err = s.store.RemoveLogin(ctx, digest)
		s.audit(ctx, "logged-out", v.user)
	}
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	output := s.cookie(v.request, "")
	output.Cookie.MaxAge = -1
	return output, nil
}

// cookie has no Path. Browsers then take the login route's folder, which is the API under any prefix.
func (s *Service) cookie(r *http.Request, secret string) *cookieOutput {
	cookie := http.Cookie{Name: loginCookie, Value: secret, HttpOnly: true, SameSite: http.SameSiteStrictMode}
	// Not every client keeps a secure cookie from http://localhost.
	cookie.Secure = r.TLS != nil || !access.IsLoopbackHost(r.Host) || s.access.proxies.Sent(r)
	if s.access.site.Framed() {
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
