package api

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/access"
)

// Access says who may use the service. With none of Accounts, ProxyHeader and Identify no login is
// asked, and only requests from this machine are answered, wherever the handler is mounted. With
// any of them, tokens made by `cipd token add` are accepted too.
type Access struct {
	// Accounts asks for a login with an account made by `cipd user add`. Browsers on other
	// machines must use HTTPS.
	Accounts bool
	// ProxyHeader names the header in which one of the Proxies passes the user it has authenticated.
	ProxyHeader string
	// Proxies are the addresses of reverse proxies. Only their ProxyHeader and X-Forwarded-For are believed.
	Proxies []netip.Prefix
	// Identify lets the program that mounts the service do the authentication. It returns the
	// request's user, or "" for none.
	Identify func(*http.Request) string

	// Hosts are the host names that the service answers to, beside localhost and IP addresses.
	Hosts []string
	// FrameOrigins may show the UI in an iframe, for example "https://pacs.example.org".
	FrameOrigins []string
}

func (a Access) required() bool { return a.Accounts || a.ProxyHeader != "" || a.Identify != nil }

type accessState struct {
	site     *access.Site
	proxies  access.Proxies
	throttle access.Throttle
	recent   recentEntries
}

// startAccess checks Config.Access and registers the routes for logging in and for the audit log.
func (s *Service) startAccess(ctx context.Context) (err error) {
	config := s.config.Access
	if config.ProxyHeader != "" && len(config.Proxies) == 0 {
		return errors.New("anyone could send the proxy header: name the proxies that it is believed from")
	}
	s.access.proxies = config.Proxies
	if s.access.site, err = access.NewSite(config.Hosts, config.FrameOrigins); err != nil {
		return err
	}
	if accounts, err := s.store.Accounts(ctx); err == nil && len(accounts) == 0 && config.Accounts {
		s.log.Warn("nobody can log in yet; make an account with 'cipd user add NAME'")
	}
	// These see the route that was matched, so no spelling of a path gets round them.
	s.echo.Use(s.authenticate, s.auditRequests)
	s.loginRoutes()
	s.auditRoutes()
	return nil
}

// guard wraps every request, after the base path is removed.
func (s *Service) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.access.site.SetHeaders(w.Header())
		// Patient data stays out of shared caches. A route that knows better replaces this.
		w.Header().Set("Cache-Control", "no-store")
		switch {
		case !s.config.Access.required() && !access.IsLocal(r):
			writeProblem(w, huma.Error403Forbidden("Without authentication cipd answers only its own machine. Its operator can turn on accounts."))
		case !s.access.site.Answers(r.Host):
			writeProblem(w, huma.Error403Forbidden(fmt.Sprintf("cipd does not answer to the name %q. Its operator can add it to the hosts setting.", r.Host)))
		default:
			if r.ContentLength != 0 {
				r = r.WithContext(r.Context()) // a copy: net/http looks at the body that it made
				body := livelyBody{r.Body, http.NewResponseController(w)}
				body.extend() // net/http itself reads on in the body of a refused request
				r.Body = body
			}
			next.ServeHTTP(w, r)
		}
	})
}

// bodyIdleTimeout is how long a request's body may stall.
const bodyIdleTimeout = 2 * time.Minute

// livelyBody gives an upload any time as long as it flows, which a server's ReadTimeout cannot.
type livelyBody struct {
	io.ReadCloser
	connection *http.ResponseController
}

func (b livelyBody) extend() { _ = b.connection.SetReadDeadline(time.Now().Add(bodyIdleTimeout)) }

func (b livelyBody) Read(p []byte) (int, error) {
	b.extend()
	n, err := b.ReadCloser.Read(p)
	// Left in place after the body's end, the deadline would cancel a handler that takes long.
	if errors.Is(err, io.EOF) {
		_ = b.connection.SetReadDeadline(time.Time{})
	}
	return n, err
}
