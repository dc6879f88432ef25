// Package auth lets requests in or keeps them out, and has the routes for logging in and out.
// docs/security.md has the reasoning.
package auth

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Config is api.Access, which describes the fields.
type Config struct {
	Accounts        bool
	ProxyHeader     string
	Proxies         []netip.Prefix
	Identify        func(*http.Request) string
	RoleOf          func(*http.Request, string) access.Role
	GroupsHeader    string
	GroupsSeparator string
	Groups          map[access.Role][]string
	Hosts           []string
	FrameOrigins    []string
}

func (c Config) required() bool { return c.Accounts || c.ProxyHeader != "" || c.Identify != nil }

// Gate decides who may use the service.
type Gate struct {
	config   Config
	store    *store.Store
	auditLog *audit.Log
	site     *access.Site
	proxies  access.Proxies
	groups   *access.Groups // nil if the proxy gives no roles
	throttle access.Throttle
}

// New checks the configuration.
func New(config Config, store *store.Store, auditLog *audit.Log) (*Gate, error) {
	if config.ProxyHeader != "" && len(config.Proxies) == 0 {
		return nil, errors.New("anyone could send the proxy header: name the proxies that it is believed from")
	}
	if config.RoleOf != nil && config.Identify == nil {
		return nil, errors.New("RoleOf gives roles to the users of Identify, which is not set")
	}
	if config.GroupsHeader != "" && config.ProxyHeader == "" {
		return nil, errors.New("the proxy's groups are of no use without its user: name the proxy header too")
	}
	groups, err := access.NewGroups(config.GroupsHeader, config.GroupsSeparator, config.Groups)
	if err != nil {
		return nil, err
	}
	site, err := access.NewSite(config.Hosts, config.FrameOrigins)
	if err != nil {
		return nil, err
	}
	return &Gate{config: config, store: store, auditLog: auditLog, site: site, proxies: config.Proxies, groups: groups}, nil
}

// Guard wraps every request, after the base path is removed.
func (g *Gate) Guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		g.site.SetHeaders(w.Header())
		// Patient data stays out of shared caches. A route that knows better replaces this.
		w.Header().Set("Cache-Control", "no-store")
		switch {
		case !g.config.required() && !access.IsLocal(r):
			rest.WriteProblem(w, huma.Error403Forbidden("Without authentication cipd answers only its own machine. Its operator can turn on accounts."))
		case !g.site.Answers(r.Host):
			rest.WriteProblem(w, huma.Error403Forbidden(fmt.Sprintf("cipd does not answer to the name %q. Its operator can add it to the hosts setting.", r.Host)))
		default:
			if r.ContentLength != 0 {
				r = r.WithContext(r.Context()) // a copy: net/http looks at the body that it made
				body := idleTimeoutBody{r.Body, http.NewResponseController(w)}
				body.extend() // net/http itself reads on in the body of a refused request
				r.Body = body
			}
			next.ServeHTTP(w, r)
		}
	})
}

// bodyIdleTimeout is how long a request's body may stall.
const bodyIdleTimeout = 2 * time.Minute

// idleTimeoutBody gives an upload any time as long as it flows, which a server's ReadTimeout cannot.
type idleTimeoutBody struct {
	io.ReadCloser
	connection *http.ResponseController
}

func (b idleTimeoutBody) extend() { _ = b.connection.SetReadDeadline(time.Now().Add(bodyIdleTimeout)) }

func (b idleTimeoutBody) Read(p []byte) (int, error) {
	b.extend()
	n, err := b.ReadCloser.Read(p)
	// Left in place after the body's end, the deadline would cancel a handler that takes long.
	if errors.Is(err, io.EOF) {
		_ = b.connection.SetReadDeadline(time.Time{})
	}
	return n, err
}
