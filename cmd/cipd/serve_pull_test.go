package main

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// besideArchives serves with an archive that has nothing, and after it one that answers as told.
func besideArchives(t *testing.T, answer func(w http.ResponseWriter, uid string)) *served {
	t.Helper()
	archives := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		uid, ok := strings.CutPrefix(r.URL.Path, "/second/studies/")
		if !ok || r.Header.Get("Authorization") != "Bearer secret" {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", peertest.MultipartType)
		answer(w, uid)
	}))
	t.Cleanup(archives.Close)
	settings := fmt.Appendf(nil, "http = '127.0.0.1:0'\ndicom = 'off'\n[[archive]]\nname = 'first'\nurl = '%s/first'\n"+
		"[[archive]]\nname = 'second'\nurl = '%[1]s/second'\ntoken = 'secret'", archives.URL)
	return startServe(t, "--config", peertest.Save(t, settings)[0])
}

func TestAPullThatBreaksOffSaysSoAndCanBeCompleted(t *testing.T) {
	t.Parallel()
	payload := peertest.Multipart(screenshotFile("1.2", 256), []byte("no DICOM"), screenshotFile("1.2", 4096))
	var mended atomic.Bool
	s := besideArchives(t, func(w http.ResponseWriter, _ string) {
		if mended.Load() {
			_, _ = w.Write(payload)
		} else {
			_, _ = w.Write(payload[:len(payload)-1000])
		}
	})
	wantText(t, s.want(502, "POST api/v1/pulls", map[string]string{"studyUid": "1.2"}).body, "second", "cut short", "pulling again")
	mended.Store(true)
	wantText(t, s.want(200, "POST api/v1/pulls", map[string]string{"studyUid": "1.2"}).body, s.studies("?uid=1.2")[0].ID)
	peertest.Eventually(t, "both instances", func() bool { return s.studies("")[0].Instances == 2 })

	s.want(204, "DELETE api/v1/studies/"+s.studies("")[0].ID, nil)
	wantText(t, s.want(502, "POST api/v1/pulls", map[string]string{"studyUid": "1.3"}).body, "another study")
	if len(s.studies("")) > 0 {
		t.Error("a study that nobody asked for was kept")
	}
}

func TestAPullOutlivesItsRequest(t *testing.T) {
	t.Parallel()
	asked, abandoned := make(chan struct{}), make(chan struct{})
	s := besideArchives(t, func(w http.ResponseWriter, uid string) {
		close(asked)
		<-abandoned
		_, _ = w.Write(peertest.Multipart(screenshotFile(uid, 256)))
	})
	ctx, closeTab := context.WithCancel(t.Context())
	go func() { <-asked; closeTab() }()
	request, _ := http.NewRequestWithContext(ctx, http.MethodPost, s.url+"api/v1/pulls", strings.NewReader(`{"studyUid": "1.2"}`))
	if response, err := s.client.Do(request); err == nil {
		_ = response.Body.Close()
		t.Fatal("it answered before the archive did:", response.Status)
	}
	peertest.Eventually(t, "the request to end", func() bool { return strings.Contains(s.log.String(), "route=/api/v1/pulls") })
	close(abandoned)
	var audit auditJSON
	peertest.Eventually(t, "the study", func() bool { s.get("audit?action=received", &audit); return len(audit.Entries) == 1 })
	if got := audit.Entries[0]; got.StudyUID != "1.2" || got.Detail != "wado-rs from second" {
		t.Errorf("%+v", got)
	}
}

func TestCheckNamesWhatDoesNotAnswer(t *testing.T) {
	t.Parallel()
	pacs := startServe(t)
	settings := fmt.Appendf(nil, "[[archive]]\nname = 'a'\nurl = '%sdicom-web'\n[[destination]]\nname = 'b'\naddress = '%s'\naet = 'WRONG'", pacs.url, pacs.dicom)
	var out peertest.Log
	if status := run(t.Context(), []string{"serve", "--check", "--config", peertest.Save(t, settings)[0]}, &out, &out); status != 1 {
		t.Errorf("exit status %d", status)
	}
	wantText(t, out.String(), `archive "a": FAILED`, "called AE title is not recognised", "2 of the checks")
}
