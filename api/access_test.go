package api

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// guarded is a service that is called without a socket, so that a test can say where a request is from.
type guarded struct{ *Service }

func newGuarded(t *testing.T, rules Access) guarded {
	t.Helper()
	s, err := New(t.Context(), Config{DataDir: t.TempDir(), Logger: slog.New(slog.DiscardHandler), Access: rules})
	peertest.Check(t, err)
	t.Cleanup(func() { _ = s.Shutdown(t.Context()) })
	return guarded{s}
}

// ask sends "METHOD /path" from this machine. The pairs are headers, or Host and From.
func (g guarded) ask(request string, pairs ...string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(request, " ")
	r := httptest.NewRequest(method, "http://localhost"+path, nil)
	r.RemoteAddr = "127.0.0.1:1"
	for pair := range slices.Chunk(pairs, 2) {
		switch pair[0] {
		case "Host":
			r.Host = pair[1]
		case "From":
			r.RemoteAddr = pair[1] + ":1"
		default:
			r.Header.Add(pair[0], pair[1])
		}
	}
	ctx, leave := context.WithCancel(r.Context())
	defer leave()
	answer := httptest.NewRecorder()
	g.ServeHTTP(leavingAtFlush{answer, leave}, r.WithContext(ctx))
	return answer
}

// leavingAtFlush ends an event stream after its first event.
type leavingAtFlush struct {
	http.ResponseWriter
	leave func()
}

func (w leavingAtFlush) Flush() { w.leave() }

func (g guarded) bearer(t *testing.T, scope string) []string {
	t.Helper()
	secret := access.NewSecret()
	peertest.Check(t, g.store.AddToken(t.Context(), store.Token{Name: scope, Scope: scope, Role: "administrator"}, access.Digest(secret)))
	return []string{"Authorization", "Bearer " + secret}
}

// privateRoutes returns a request for each of the router's routes, but for the few that are meant to be open.
func (g guarded) privateRoutes(t *testing.T) (requests []string) {
	t.Helper()
	open := []string{"GET /", "HEAD /", "GET /assets/*", "HEAD /assets/*", "GET /healthz", "POST /api/v1/login", "DELETE /api/v1/login"}
	for _, route := range g.router.Echo.Routes() {
		if request := route.Method + " " + route.Path; !slices.Contains(open, request) {
			requests = append(requests, regexp.MustCompile(`:\w+`).ReplaceAllString(request, "1"))
		}
	}
	if len(requests) < 30 {
		t.Fatalf("only %d routes were found", len(requests))
	}
	return requests
}

func TestEveryRouteNeedsCredentials(t *testing.T) {
	t.Parallel()
	proxy := []netip.Prefix{netip.MustParsePrefix("127.0.0.9/32")}
	for name, rules := range map[string]Access{
		"accounts": {Accounts: true},
		"proxy":    {ProxyHeader: "X-User", Proxies: proxy},
		"program":  {Identify: func(*http.Request) string { return "" }},
	} {
		g := newGuarded(t, rules)
		peertest.Check(t, g.store.AddAccount(t.Context(), store.Account{Name: "ana", Role: "administrator"}, "hash"))
		peertest.Check(t, g.store.AddLogin(t.Context(), access.Digest("expired"), "ana", "hash", time.Now().Add(-time.Second)))
		for _, request := range g.privateRoutes(t) {
			for _, credentials := range [][]string{
				nil, {"Authorization", "Bearer " + access.NewSecret()}, {"Cookie", "cipd_login=expired"}, {"Cookie", "cipd_login="}, {"X-User", "ana"},
			} {
				if got := g.ask(request, credentials...); got.Code != http.StatusUnauthorized || got.Header().Get("Content-Type") != "application/problem+json" {
					t.Errorf("%s: %s with %v: %d", name, request, credentials, got.Code)
				}
			}
		}
		for _, path := range []string{"//api/v1/studies", "/x/../api/v1/studies", "/%61pi/v1/studies", "/api/v1/studies/", "/healthz/../metrics"} {
			if got := g.ask("GET " + path); strings.Contains(got.Body.String(), `"studies"`) || strings.Contains(got.Body.String(), "cipd_build_info") {
				t.Errorf("%s: %s is open", name, path)
			}
		}
		if page, health := g.ask("GET /").Code, g.ask("GET /healthz").Code; page != http.StatusOK || health != http.StatusOK {
			t.Errorf("%s: the login page gives %d and the health check %d", name, page, health)
		}
	}
}

func TestWithoutLoginEveryRouteIsForThisMachineAndPageAlone(t *testing.T) {
	t.Parallel()
	g := newGuarded(t, Access{FrameOrigins: []string{"https://pacs.example.org"}})
	for _, request := range append(g.privateRoutes(t), "POST /api/v1/login") {
		for _, sender := range [][]string{
			{"From", "192.0.2.1"}, {"X-Forwarded-For", "192.0.2.1"}, {"Host", "rebound.example.org"},
			{"Origin", "https://pacs.example.org"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"},
		} {
			if got := g.ask(request, sender...); got.Code != http.StatusForbidden {
				t.Errorf("%s with %v: %d", request, sender, got.Code)
			}
		}
	}
	if got := g.ask("GET /api/v1/studies", "Origin", "http://localhost"); got.Code != http.StatusOK || got.Header().Get("Cache-Control") != "no-store" {
		t.Errorf("its own page: %d, %v", got.Code, got.Header())
	}
	page := g.ask("GET /?StudyInstanceUIDs=1.2", "Sec-Fetch-Site", "cross-site")
	policy := page.Header().Get("Content-Security-Policy")
	if page.Code != http.StatusOK || !strings.HasSuffix(policy, "frame-ancestors 'self' https://pacs.example.org") ||
		!strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("a link from the PACS: %d, %s", page.Code, policy)
	}
}

func TestWhoTheUserIs(t *testing.T) {
	t.Parallel()
	g := newGuarded(t, Access{
		ProxyHeader: "X-User", Proxies: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/30")}, Hosts: []string{"cipd.example.org"},
		Identify: func(r *http.Request) string { return r.Header.Get("Portal") },
	})
	for _, test := range []struct {
		sender []string
		want   string
	}{
		{[]string{"From", "192.0.2.1", "Host", "cipd.example.org", "X-User", "ana", "Authorization", "Bearer the-proxy's"}, `"user":"ana"`},
		{[]string{"From", "192.0.2.1", "X-User", "ana", "X-User", "ben"}, `"status":401`},
		{[]string{"From", "192.0.2.1", "X-User", "ana", "Host", "rebound.example.org"}, `"status":403`},
		{[]string{"From", "192.0.2.9", "X-User", "ana", "X-Forwarded-For", "192.0.2.1"}, `"status":401`},
		{[]string{"From", "192.0.2.9", "Portal", "ben"}, `"user":"ben"`},
		{g.bearer(t, "all"), `"user":"token:all"`},
	} {
		if got := g.ask("GET /api/v1/info", test.sender...).Body.String(); !strings.Contains(got, test.want) {
			t.Errorf("%v: %s", test.sender, got)
		}
	}
}

// A route that is renamed would fall back on its method, and an export would be recorded as a change.
func TestListedRoutesExist(t *testing.T) {
	t.Parallel()
	var routes []string
	for _, route := range newGuarded(t, Access{}).router.Echo.Routes() {
		routes = append(routes, route.Method+" "+strings.TrimPrefix(route.Path, rest.V1))
	}
	for _, route := range slices.AppendSeq(slices.Collect(audit.ListedRoutes()), rest.RoutesWithOwnNeed()) {
		if !slices.Contains(routes, route) {
			t.Errorf("there is no route %s", route)
		}
	}
}
