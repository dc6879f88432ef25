package api

import (
	"net/http"
	"net/netip"

	"github.com/cipd-project/cipd/api/admin"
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
	// RoleOf returns the role of a user whom Identify has named, or "" to keep them out. It is asked
	// whenever Identify is. Without it, they are all administrators.
	RoleOf func(r *http.Request, user string) admin.Role

	// GroupsHeader names the header in which the proxy lists the groups of the user in ProxyHeader.
	// Without it, all of the proxy's users are administrators.
	GroupsHeader string
	// GroupsSeparator has the characters that part the groups. The default is any of , ; and |.
	GroupsSeparator string
	// Groups has the groups of each role, in any letter case. "*" stands for every user. A user gets
	// the highest role that they have a group of, and is kept out if there is none.
	Groups map[admin.Role][]string

	// Hosts are the host names that the service answers to, beside localhost and IP addresses.
	Hosts []string
	// FrameOrigins may show the UI in an iframe, for example "https://pacs.example.org".
	FrameOrigins []string
}
