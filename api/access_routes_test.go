package api

import (
	"net/http"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// whoMay is the policy of docs/security.md, route by route. It is written by hand and takes nothing
// from the code. Each line has who is let in: v, e and a for the roles, s and m for the scopes store
// and metrics, or * for anyone. A path is below /api/v1 unless it begins with ^.
const whoMay = `
*    GET    ^/
*    HEAD   ^/
*    GET    ^/assets/*
*    HEAD   ^/assets/*
*    GET    ^/healthz
*    POST   /login
*    DELETE /login

vea  GET    /info
vea  GET    /events
vea  GET    /openapi.json
vea  GET    /openapi.yaml
vea  GET    /openapi-3.0.json
vea  GET    /openapi-3.0.yaml
a    GET    /audit
a    GET    /audit/export
am   GET    ^/metrics

vea  GET    /studies
vea  GET    /studies/ids
vea  POST   /studies/briefs
vea  GET    /tags
ea   POST   /tags
vea  GET    /studies/:id
ea   PATCH  /studies/:id
a    DELETE /studies/:id
ea   POST   /studies/:id/analyses
ea   POST   /studies/:id/recognise
ea   POST   /uploads
eas  POST   ^/dicom-web/studies
eas  POST   ^/dicom-web/studies/:study

ea   GET    /archives/:name/studies
ea   GET    /archives/:name/studies/:uid/series
ea   GET    /pulls
ea   POST   /pulls
ea   POST   /pulls/:id/cancel

vea  GET    /analyses/:id
ea   DELETE /analyses/:id
ea   PUT    /analyses/:id/options
ea   PUT    /analyses/:id/roles
ea   POST   /analyses/:id/cancel
ea   POST   /analyses/:id/retry

vea  GET    /analyses/:id/anatomy
vea  GET    /analyses/:id/brain
vea  GET    /analyses/:id/brushes
vea  GET    /analyses/:id/density/:plane
vea  GET    /analyses/:id/directions
vea  GET    /analyses/:id/fields/:index
vea  GET    /analyses/:id/lens/:plane
vea  GET    /analyses/:id/masks
vea  GET    /analyses/:id/patterns
vea  GET    /analyses/:id/probe
vea  GET    /analyses/:id/sample
vea  GET    /analyses/:id/thumbnail
vea  GET    /analyses/:id/tissues
vea  GET    /analyses/:id/view
vea  POST   /analyses/:id/agreement
vea  POST   /analyses/:id/classify
vea  POST   /analyses/:id/compare
vea  POST   /analyses/:id/densities
vea  POST   /analyses/:id/describe
vea  POST   /analyses/:id/document
vea  POST   /analyses/:id/feature-densities
vea  POST   /analyses/:id/histograms
vea  POST   /analyses/:id/lock
vea  POST   /analyses/:id/masks
vea  POST   /analyses/:id/picture
vea  POST   /analyses/:id/statistics
vea  POST   /analyses/:id/suggest
vea  POST   /analyses/:id/tissues
ea   PUT    /analyses/:id/brushes

ea   POST   /analyses/:id/mask
vea  GET    /analyses/:id/sends
ea   POST   /analyses/:id/sends
ea   POST   /sends/:id/retry

vea  GET    /presets
vea  GET    /presets/:name
ea   PUT    /presets/:name
ea   DELETE /presets/:name
vea  POST   /analyses/:id/presets/:name
vea  POST   /analyses/:id/presets/:name/add

vea  GET    /batches
vea  GET    /batches/:id
ea   POST   /batches
ea   POST   /batches/:id/cancel
ea   DELETE /batches/:id
vea  POST   /measures
vea  POST   /review
ea   POST   /analyses/:id/accept
ea   POST   /analyses/:id/reject
ea   POST   /table
`

// unlisted are routes that no rule knows of, and who must be let in to them.
const unlisted = `
vea  GET    /new
ea   POST   /new
ea   PUT    /new
ea   PATCH  /new
a    DELETE /new
ea   GET    /archives/:name/new
a    GET    /audit/new
`

// parsePolicy returns who may use each route.
func parsePolicy(table string) map[string]string {
	policy := map[string]string{}
	for words := range slices.Chunk(strings.Fields(table), 3) {
		path, atRoot := strings.CutPrefix(words[2], "^")
		if !atRoot {
			path = "/api/v1" + path
		}
		policy[words[1]+" "+path] = words[0]
	}
	return policy
}

var testProxy = []netip.Prefix{netip.MustParsePrefix("192.0.2.1/32")}

// holder is someone with credentials, and their letter in whoMay.
type holder struct {
	letter      string
	credentials []string
}

// holders returns one for each role and kind of credential.
func (g guarded) holders(t *testing.T) []holder {
	t.Helper()
	all := []holder{{"s", g.bearer(t, "store")}, {"m", g.bearer(t, "metrics")}}
	for _, role := range []admin.Role{"viewer", "editor", "administrator"} {
		name, login, token := string(role), access.NewSecret(), access.NewSecret()
		peertest.Check(t, g.store.AddAccount(t.Context(), store.Account{Name: name, Role: string(role)}, "hash"))
		peertest.Check(t, g.store.AddLogin(t.Context(), access.Digest(login), name, "hash", time.Now().Add(time.Hour)))
		peertest.Check(t, g.store.AddToken(t.Context(), store.Token{Name: name, Scope: "all", Role: string(role)}, access.Digest(token)))
		for _, credentials := range [][]string{
			{"Cookie", "cipd_login=" + login},
			{"Authorization", "Bearer " + token},
			{"From", "192.0.2.1", "X-User", "ana", "X-Groups", "staff," + name + "s"},
			{"Portal", name},
			// A claim to a group counts only for the proxy's own user.
			{"From", "192.0.2.1", "Authorization", "Bearer " + token, "X-User", "ana", "X-Groups", "administrators"},
			{"Cookie", "cipd_login=" + login, "X-User", "ana", "X-Groups", "administrators"},
		} {
			all = append(all, holder{name[:1], credentials})
		}
	}
	return append(all, holder{"-", []string{"From", "192.0.2.1", "X-User", "ana", "X-Groups", "staff"}}, holder{"-", []string{"Portal", "visitor"}})
}

func portalUser(r *http.Request) string { return r.Header.Get("Portal") }

// walk tries every route of the service with every holder.
func (g guarded) walk(t *testing.T, policy map[string]string, holders []holder) {
	t.Helper()
	parameter := regexp.MustCompile(`:\w+`)
	for _, route := range g.router.Echo.Routes() {
		request := route.Method + " " + route.Path
		allowed, decided := policy[request]
		delete(policy, request)
		if !decided {
			t.Errorf("nobody has decided who may use %s: add it to whoMay", request)
		}
		if !decided || allowed == "*" {
			continue // TestEveryRouteNeedsCredentials has the open ones
		}
		needed := "role administrator"
		if strings.Contains(allowed, "e") {
			needed = "role editor"
		}
		for _, h := range holders {
			got := g.ask(parameter.ReplaceAllString(request, "1"), h.credentials...)
			refused := got.Code == http.StatusForbidden
			if got.Code == http.StatusUnauthorized || refused == strings.Contains(allowed, h.letter) {
				t.Errorf("%s is for %q, and gives %d to %q with %v", request, allowed, got.Code, h.letter, h.credentials)
			} else if refused && strings.Contains("ve", h.letter) && !strings.Contains(got.Body.String(), "needs the "+needed) {
				t.Errorf("%s does not say that it needs the %s: %s", request, needed, got.Body)
			}
		}
	}
	for request := range policy {
		t.Errorf("there is no route %s", request)
	}
}

func TestEveryRouteWithEveryRole(t *testing.T) {
	t.Parallel()
	g := newGuarded(t, Access{
		Accounts: true, ProxyHeader: "X-User", Proxies: testProxy, GroupsHeader: "X-Groups",
		Groups:   map[admin.Role][]string{admin.Viewer: {"viewers"}, admin.Editor: {"editors"}, admin.Administrator: {"administrators"}},
		Identify: portalUser, RoleOf: func(_ *http.Request, user string) admin.Role { return admin.Role(user) },
	})
	for request := range parsePolicy(unlisted) {
		method, path, _ := strings.Cut(request, " ")
		g.router.Echo.Add(method, path, func(c echo.Context) error { return c.NoContent(http.StatusNoContent) })
	}
	g.walk(t, parsePolicy(whoMay+unlisted), g.holders(t))
}

func TestWhereNoRoleIsGivenEveryRouteIsOpenAsBefore(t *testing.T) {
	t.Parallel()
	newGuarded(t, Access{}).walk(t, parsePolicy(whoMay), []holder{{"a", nil}})
	newGuarded(t, Access{ProxyHeader: "X-User", Proxies: testProxy, Identify: portalUser}).walk(t, parsePolicy(whoMay), []holder{
		{"a", []string{"From", "192.0.2.1", "X-User", "ana", "X-Groups", "viewers"}}, {"a", []string{"Portal", "viewer"}},
	})
}
