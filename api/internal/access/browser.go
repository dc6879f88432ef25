package access

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Site keeps other web pages away from the service.
type Site struct {
	hosts  []string
	policy string
	framed bool
}

var (
	hostPattern   = regexp.MustCompile(`^(\*\.)?[a-z0-9_.-]+$`)
	originPattern = regexp.MustCompile(`^https?://([a-z0-9_.-]+|\[[0-9a-f:]+\])(:[0-9]+)?$`)
)

// NewSite takes the names that the service answers to and the origins that may frame it.
func NewSite(hosts, frameOrigins []string) (*Site, error) {
	site := &Site{hosts: []string{"localhost", "*.localhost"}, framed: len(frameOrigins) > 0}
	for _, host := range hosts {
		name := hostname(host)
		if _, err := netip.ParseAddr(name); err != nil && (!hostPattern.MatchString(name) || strings.Contains(host, "/")) {
			return nil, fmt.Errorf("the host %q is not a name such as cipd.example.org", host)
		}
		site.hosts = append(site.hosts, name)
	}
	ancestors := []string{"'self'"}
	for _, origin := range frameOrigins {
		plain := strings.ToLower(strings.TrimSuffix(origin, "/"))
		if !originPattern.MatchString(plain) {
			return nil, fmt.Errorf("the frame origin %q is not like https://pacs.example.org:8443, without a path", origin)
		}
		ancestors = append(ancestors, plain)
	}
	site.policy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; font-src 'self'; " +
		"img-src 'self' blob: data:; base-uri 'none'; form-action 'self'; frame-ancestors " + strings.Join(ancestors, " ")
	return site, nil
}

// hostname returns a Host header's name or address in its plain form.
func hostname(host string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
}

// IsLoopbackHost reports whether a Host header means the client's own machine.
func IsLoopbackHost(host string) bool {
	name := hostname(host)
	address, _ := netip.ParseAddr(name)
	return address.IsLoopback() || name == "localhost" || strings.HasSuffix(name, ".localhost")
}

// Framed reports whether other origins may show the UI.
func (s *Site) Framed() bool { return s.framed }

// Answers reports whether a Host header is the service's. A page can make its own name resolve to
// this machine (DNS rebinding) but cannot hide that name. An IP address needs no such check.
func (s *Site) Answers(host string) bool {
	name := hostname(host)
	if _, err := netip.ParseAddr(name); err == nil {
		return true
	}
	_, parent, _ := strings.Cut(name, ".")
	return slices.Contains(s.hosts, name) || slices.Contains(s.hosts, "*."+parent)
}

// SetHeaders gives a response the headers that confine it.
func (s *Site) SetHeaders(header http.Header) {
	header.Set("Content-Security-Policy", s.policy)
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
}

// FromOtherPage reports whether a browser sent the request on behalf of another origin. Unlike
// http.CrossOriginProtection it counts GET too, since a GET here reads patient data or asks an archive.
func FromOtherPage(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" {
		return site != "same-origin" && site != "none"
	}
	origin := r.Header.Get("Origin")
	if origin == "" {
		return false
	}
	parsed, err := url.Parse(origin)
	return err != nil || !strings.EqualFold(parsed.Host, r.Host)
}
