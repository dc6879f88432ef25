package main

import (
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestPortalServesCipdBelowItsPrefix(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	peertest.Check(t, err)
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() {
		defer listener.Close()
		stopped <- serve(ctx, listener, t.TempDir(), false)
	}()
	for path, want := range map[string]string{"/": "Research portal", "/cipd": "<script", "/cipd/api/v1/studies": `{"studies":[]}`, "/api/v1/studies": "404"} {
		response, err := http.Get("http://" + listener.Addr().String() + path)
		peertest.Check(t, err)
		body, _ := io.ReadAll(response.Body)
		if _ = response.Body.Close(); !strings.Contains(string(body), want) {
			t.Errorf("%s: no %q in %s", path, want, body)
		}
	}
	stop()
	peertest.Check(t, <-stopped)
}
