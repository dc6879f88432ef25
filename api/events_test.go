package api

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestAnEventStreamEndsWithItsCredentials(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Access: Access{Accounts: true}})
	ctx, accounts := t.Context(), r.service.store
	watch := func(header, value string) *bufio.Reader {
		request, _ := http.NewRequestWithContext(ctx, http.MethodGet, r.url+rest.V1+"/events", nil)
		request.Header.Set(header, value)
		response, err := (&http.Client{Timeout: time.Minute}).Do(request)
		peertest.Check(t, err)
		t.Cleanup(func() { _ = response.Body.Close() })
		stream := bufio.NewReader(response.Body)
		if first, _ := stream.ReadString('}'); !strings.Contains(first, "event: changed") {
			t.Fatalf("the stream begins with %q", first)
		}
		return stream
	}
	streams := map[string]*bufio.Reader{}
	for _, name := range []string{"removed", "new-password", "logged-out", "demoted", "stays"} {
		peertest.Check(t, accounts.AddAccount(ctx, store.Account{Name: name, Role: "editor"}, "hash"))
		peertest.Check(t, accounts.AddLogin(ctx, access.Digest(name), name, "hash", time.Now().Add(time.Hour)))
		streams[name] = watch("Cookie", "cipd_login="+name)
	}
	token := access.NewSecret()
	peertest.Check(t, accounts.AddToken(ctx, store.Token{Name: "script", Scope: access.ScopeAll, Role: "viewer"}, access.Digest(token)))
	streams["revoked"] = watch("Authorization", "Bearer "+token)
	ends := func(name string) {
		if rest, err := io.ReadAll(streams[name]); err != nil || strings.Contains(string(rest), "changed") {
			t.Errorf("%s: the stream went on with %q, %v", name, rest, err)
		}
	}

	peertest.Check(t, accounts.RemoveAccount(ctx, "removed"))
	ends("removed") // although nothing happens
	peertest.Check(t, accounts.SetPassword(ctx, "new-password", "other"))
	peertest.Check(t, accounts.RemoveToken(ctx, "script"))
	_, err := accounts.SetAccountRole(ctx, "demoted", "viewer")
	peertest.Check(t, err)
	r.call(204, "DELETE /login", "", "Cookie", "cipd_login=logged-out")
	body, contentType := formOf(niftiFile("t1.nii", tinyField("t1", 1)))
	if answer, err := r.try("POST /uploads", body, "Content-Type", contentType, "Cookie", "cipd_login=stays"); err != nil || answer.status >= 300 {
		t.Fatal(answer.status, err)
	}
	for _, name := range []string{"new-password", "revoked", "logged-out", "demoted"} {
		ends(name)
	}
	if next, err := streams["stays"].ReadString('}'); !strings.Contains(next, "event: changed") {
		t.Errorf("a user who stays hears %q, %v", next, err)
	}
}
