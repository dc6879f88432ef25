package dicomweb

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/cipd-project/cipd/internal/pacs"
)

const (
	connectTimeout = 30 * time.Second
	// maxAnswer bounds a search result or a store response.
	maxAnswer = 16 << 20
)

// Server is a DICOMweb server to call.
type Server struct {
	URL string // the root, without /studies
	Credentials
	TLS *tls.Config
	// FetchTimeout is the silence after which a pull is given up; 0 for the default.
	FetchTimeout time.Duration
}

// Credentials are a bearer token, or a user and a password.
type Credentials struct{ User, Password, Token string }

// Client calls one server, and no other: it follows no redirect and no URL in an answer, and uses
// no proxy. Its errors never hold a request's URL, which may name a patient.
type Client struct {
	server Server
	// fetching waits longer than http.
	http, fetching *http.Client
}

// NewClient checks the server's description. It does not connect.
func NewClient(server Server) (*Client, error) {
	root, err := url.Parse(server.URL)
	switch {
	case err != nil || root.Scheme != "http" && root.Scheme != "https" || root.Host == "" || strings.ContainsAny(server.URL, "?#"):
		return nil, errors.New("its URL must be like https://pacs.example.org/dicom-web")
	case root.User != nil:
		return nil, errors.New("give its user and password apart from the URL")
	case server.Token != "" && server.User+server.Password != "":
		return nil, errors.New("give a token, or a user and a password, but not both")
	case server.TLS != nil && root.Scheme == "http":
		return nil, errors.New("it has TLS settings, so its URL must begin with https")
	}
	server.URL = strings.TrimSuffix(strings.TrimRight(server.URL, "/"), "/studies")
	return &Client{server, server.client(pacs.DefaultIdleTimeout), server.client(cmp.Or(server.FetchTimeout, pacs.DefaultFetchTimeout))}, nil
}

func (s Server) client(idle time.Duration) *http.Client {
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return livelyConn{conn, idle}, nil
	}
	return &http.Client{
		Transport:     &http.Transport{DialContext: dial, TLSClientConfig: s.TLS, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// livelyConn fails when nothing moves in either direction. A large study may take any time, as long as it flows.
type livelyConn struct {
	net.Conn
	idle time.Duration
}

func (c livelyConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.idle))
	return c.Conn.Read(p)
}

func (c livelyConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.idle))
	return c.Conn.Write(p)
}

// statusError is an HTTP status that is not a success.
type statusError int

func (e statusError) Error() string {
	text := fmt.Sprintf("it answered %d %s", int(e), http.StatusText(int(e)))
	switch {
	case e/100 == 3:
		return text + "; redirects are not followed, so configure the final URL"
	case e == http.StatusUnauthorized || e == http.StatusForbidden:
		return text + "; check its credentials"
	case e == http.StatusNotFound || e == http.StatusMethodNotAllowed:
		return text + "; check that its URL is the root of DICOMweb"
	}
	return text
}

// Is makes a status that will not change by itself a pacs.ErrRefused.
func (e statusError) Is(target error) bool {
	return target == pacs.ErrRefused && e < 500 && e != http.StatusRequestTimeout && e != http.StatusTooManyRequests
}

// do sends a request with the server's credentials.
func (c *Client) do(client *http.Client, request *http.Request) (*http.Response, error) {
	if c.server.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.server.Token)
	} else if c.server.User != "" {
		request.SetBasicAuth(c.server.User, c.server.Password)
	}
	response, err := client.Do(request)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return nil, withURL.Err
	}
	return response, err
}

// get returns a response with a status of success, whose body the caller closes.
func (c *Client) get(ctx context.Context, client *http.Client, path, accept string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.server.URL+path, nil)
	if err != nil {
		return nil, errors.New("the request cannot be put in a URL")
	}
	request.Header.Set("Accept", accept)
	response, err := c.do(client, request)
	if err == nil && response.StatusCode/100 != 2 {
		_ = response.Body.Close()
		return nil, statusError(response.StatusCode)
	}
	return response, err
}

// decode reads a JSON answer. An empty one leaves into as it is.
func decode(body io.Reader, into any) error {
	if err := json.NewDecoder(io.LimitReader(body, maxAnswer)).Decode(into); err != nil && !errors.Is(err, io.EOF) {
		return errors.New("its answer is not DICOM JSON; check that its URL is the root of DICOMweb")
	}
	return nil
}
