package access

import (
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func TestPasswords(t *testing.T) {
	const password = "caf\u00e9 au lait, please"
	hash, err := HashPassword(password)
	if again, _ := HashPassword(password); err != nil || hash == again || !strings.HasPrefix(hash, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Fatalf("%s and %s, %v; want two salted hashes", hash, again, err)
	}
	for _, test := range []struct {
		hash, password string
		want           bool
	}{
		{hash, password, true},
		{hash, "cafe\u0301 au lait, please", true},
		{hash, password + " ", false},
		{"", "", false},
		{derive(password, []byte("older cost"), 64, 1), password, true},
	} {
		if got := CheckPassword(test.hash, test.password); got != test.want {
			t.Errorf("%q against %q: %v", test.password, test.hash, got)
		}
	}
	for _, unfit := range []string{"eleven char", strings.Repeat("x", 257)} {
		if _, err := HashPassword(unfit); err == nil {
			t.Errorf("a password of %d characters was taken", len(unfit))
		}
	}
}

func TestNames(t *testing.T) {
	for typed, want := range map[string]string{" Ana.Ruiz ": "ana.ruiz", "李雷": "李雷", "token:pacs": "", "a b": "", "": ""} {
		if got, err := Name(typed); got != want || (err == nil) != (want != "") {
			t.Errorf("%q: %q, %v", typed, got, err)
		}
	}
}

func TestThrottle(t *testing.T) {
	now := time.Now()
	desk := func(n int) netip.Addr { return netip.AddrFrom4([4]byte{127, 0, 1, byte(n)}) }
	for name, test := range map[string]struct {
		attempt func(n int) (string, netip.Addr)
		allowed int
	}{
		"one account":    {func(int) (string, netip.Addr) { return "ana", desk(1) }, 5},
		"many accounts":  {func(n int) (string, netip.Addr) { return fmt.Sprint(n), desk(1) }, 20},
		"many addresses": {func(n int) (string, netip.Addr) { return "ana", desk(n) }, 30},
		"one IPv6 net":   {func(n int) (string, netip.Addr) { return "ana", netip.AddrFrom16([16]byte{0: 0xfd, 15: byte(n)}) }, 5},
	} {
		var throttle Throttle
		count := func(at time.Time) (allowed int) {
			for n := range 50 {
				if account, from := test.attempt(n); throttle.Attempt(account, from, at) == 0 {
					allowed++
				}
			}
			return allowed
		}
		if first, later := count(now), count(now.Add(time.Minute)); first != test.allowed || later != 2 {
			t.Errorf("%s: %d at once and %d a minute later, want %d and 2", name, first, later, test.allowed)
		}
	}

	var throttle Throttle
	for range 100 {
		throttle.Attempt("ana", desk(1), now)
		if throttle.Attempt("ana", desk(2), now) != 0 {
			t.Fatal("failures at another desk, or her own good logins, locked her out")
		}
		throttle.Succeeded("ana", desk(2))
	}
}

func TestSiteAnswersToItsNames(t *testing.T) {
	site, err := NewSite([]string{"CIPD.example.org:8443", "*.lab.example.org"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for host, want := range map[string]bool{
		"localhost:8080": true, "127.0.0.1": true, "[::1]:80": true, "cipd.example.org.": true, "a.lab.example.org": true,
		"": false, "example.org": false, "localhost.example.org": false, "127.0.0.1.example.org": false, "a.b.lab.example.org": false,
	} {
		if site.Answers(host) != want {
			t.Errorf("%q: want %v", host, want)
		}
	}
	for _, origin := range []string{"*", "pacs.example.org", "https://a.example.org/viewer", "https://a; script-src *"} {
		if _, err := NewSite(nil, []string{origin}); err == nil {
			t.Errorf("the frame origin %q was taken", origin)
		}
	}
	if _, err := NewSite([]string{"https://cipd.example.org"}, nil); err == nil {
		t.Error("a URL was taken for a host")
	}
}

func request(from string, header ...string) *http.Request {
	r := &http.Request{RemoteAddr: from, Host: "localhost:8080", Header: http.Header{}}
	for i := 0; i < len(header); i += 2 {
		r.Header.Add(header[i], header[i+1])
	}
	return r
}

func TestWhereARequestBegan(t *testing.T) {
	proxies := Proxies{netip.MustParsePrefix("127.0.0.1/32")}
	for _, test := range []struct {
		request *http.Request
		client  string
		local   bool
	}{
		{request("127.0.0.1:5"), "127.0.0.1", true},
		{request("[::ffff:127.0.0.1]:5", "X-Forwarded-For", "::1"), "::1", true},
		{request("192.0.2.1:5", "X-Forwarded-For", "127.0.0.1"), "192.0.2.1", false},
		{request("127.0.0.1:5", "X-Forwarded-For", "192.0.2.9, 192.0.2.2"), "192.0.2.2", false},
		{request("127.0.0.1:5", "X-Real-IP", "192.0.2.2"), "127.0.0.1", false},
		{request("127.0.0.1:5", "Forwarded", `proto=https;For="[2001:db8::1]:4"`), "127.0.0.1", false},
		{request("127.0.0.1:5", "Forwarded", `for="[::1]"`), "127.0.0.1", true},
		{request("@"), "invalid IP", false},
	} {
		if client, local := proxies.Client(test.request).String(), IsLocal(test.request); client != test.client || local != test.local {
			t.Errorf("%s %v: from %s, local %v", test.request.RemoteAddr, test.request.Header, client, local)
		}
	}
}

func TestRequestsFromOtherPages(t *testing.T) {
	for header, want := range map[[2]string]bool{
		{"Accept", "*/*"}: false, {"Sec-Fetch-Site", "none"}: false, {"Sec-Fetch-Site", "same-origin"}: false, {"Origin", "http://localhost:8080"}: false,
		{"Sec-Fetch-Site", "same-site"}: true, {"Sec-Fetch-Site", "cross-site"}: true, {"Origin", "http://localhost:8081"}: true, {"Origin", "null"}: true,
	} {
		if FromOtherPage(request("127.0.0.1:5", header[:]...)) != want {
			t.Errorf("%v: want %v", header, want)
		}
	}
}
