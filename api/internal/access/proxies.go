package access

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxies are the reverse proxies whose headers are believed.
type Proxies []netip.Prefix

// parseAddress reads an address with or without a port. What is neither gives the zero Addr,
// which is in no network and is not loopback.
func parseAddress(text string) netip.Addr {
	text = strings.Trim(text, ` "`)
	address, err := netip.ParseAddr(strings.Trim(text, "[]"))
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		address = withPort.Addr()
	}
	return address.Unmap().WithZone("")
}

func (p Proxies) contains(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(address) })
}

// Sent reports whether the request came straight from one of the proxies.
func (p Proxies) Sent(r *http.Request) bool { return p.contains(parseAddress(r.RemoteAddr)) }

// Client returns the address that a request began at: the nearest hop that is not one of the proxies.
func (p Proxies) Client(r *http.Request) netip.Addr {
	client := parseAddress(r.RemoteAddr)
	for _, hop := range slices.Backward(fields(r, "X-Forwarded-For")) {
		next := parseAddress(hop)
		if !p.contains(client) || !next.IsValid() {
			break
		}
		client = next
	}
	return client
}

// IsLocal reports whether a request began on this machine. A proxy on this machine makes every
// request look so, unless it says whom it forwards for; here any such header is believed.
func IsLocal(r *http.Request) bool {
	hops := slices.Concat([]string{r.RemoteAddr}, fields(r, "X-Forwarded-For"), fields(r, "X-Real-Ip"))
	for _, pair := range fields(r, "Forwarded") {
		if hop, ok := strings.CutPrefix(strings.ToLower(pair), "for="); ok {
			hops = append(hops, hop)
		}
	}
	return !slices.ContainsFunc(hops, func(hop string) bool { return !parseAddress(hop).IsLoopback() })
}

// fields returns the items of a header that is a list.
func fields(r *http.Request, header string) []string {
	return strings.FieldsFunc(strings.Join(r.Header.Values(header), ","), func(c rune) bool { return c == ',' || c == ';' || c == ' ' })
}
