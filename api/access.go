package api

import (
	"net/http"
	"net/netip"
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
	// request's user, or "" for none. While an event stream is open, it is asked again every few seconds.
	Identify func(*http.Request) string

	// Hosts are the host names that the service answers to, beside localhost and IP addresses.
	Hosts []string
	// FrameOrigins may show the UI in an iframe, for example "https://pacs.example.org".
	FrameOrigins []string
}
