package api

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/routes/archives"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

const (
	pulledRoot      = "2.25.7."
	pulledInstances = 4
)

func isPulled(study store.Study) bool { return strings.HasPrefix(study.UID, pulledRoot) }

// pullLedger is the ledger of pulls. Its studies are pulled one after the other, and have nothing to analyse.
type pullLedger struct {
	ledger
	archive string
	// whole counts the studies whose pull was acknowledged, and cut the restarts after which the next was short.
	whole, cut int
	begun      bool
	// stalling has the archive hold back the end of a study, so that some pulls are sure to be cut.
	stalling atomic.Bool
}

func newPullLedger(t *testing.T) *pullLedger {
	l := &pullLedger{ledger: ledger{t: t}}
	l.stalling.Store(true)
	archive := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		uid, ok := strings.CutPrefix(r.URL.Path, "/studies/")
		if !ok {
			http.NotFound(w, r)
			return
		}
		files := make([][]byte, pulledInstances)
		for n := range files {
			files[n] = peertest.Instance(uid, dicom.SecondaryCapture, 256).
				Set(dicom.SeriesInstanceUID, fmt.Sprint(uid, ".", n/2)).Set(dicom.SOPInstanceUID, fmt.Sprint(uid, ".9.", n)).Part10()
		}
		w.Header().Set("Content-Type", peertest.MultipartType)
		for n, part := range bytes.SplitAfterN(peertest.Multipart(files...), []byte("--BOUNDARY\r\n"), pulledInstances+1) {
			if n == pulledInstances && l.stalling.Load() {
				<-r.Context().Done()
			}
			_, _ = w.Write(part)
			w.(http.Flusher).Flush()
			time.Sleep(2 * time.Millisecond)
		}
	}))
	t.Cleanup(archive.Close)
	l.archive = archive.URL
	return l
}

func (l *pullLedger) request(background bool) string {
	return fmt.Sprintf(`{"studyUid": "%s%d", "background": %t}`, pulledRoot, l.whole, background)
}

// pull first returns once an instance has come, and the next time once the study has.
func (l *pullLedger) pull(c apiClient) bool {
	if l.begun {
		_, ok := l.try(c, 200, "POST /pulls", l.request(false))
		if ok {
			l.whole++
			l.stalling.Store(l.whole%3 == 0)
		}
		return ok
	}
	for _, l.begun = l.try(c, 202, "POST /pulls", l.request(true)); l.begun; time.Sleep(2 * time.Millisecond) {
		answer, ok := l.try(c, 200, "GET /pulls", "")
		if !ok {
			return false
		}
		if pull := bodyOf[struct{ Pulls []archives.PulledStudy }](answer).Pulls[0]; pull.Received > 0 || pull.Error != "" {
			return true
		}
	}
	return false
}

func (l *pullLedger) check(c apiClient) {
	l.begun = false
	whole := 0
	for _, study := range slices.DeleteFunc(c.studies(), func(s store.Study) bool { return !isPulled(s) }) {
		switch {
		case study.UID != fmt.Sprint(pulledRoot, l.whole):
			if study.Instances == pulledInstances && study.Incomplete == "" {
				whole++
			}
		case study.Instances == 0 || study.Instances == pulledInstances:
		case study.Incomplete == "":
			l.t.Fatalf("a part of a study passes for all of it: %+v", study)
		default:
			l.cut++
			l.stalling.Store(false)
		}
	}
	if whole != l.whole {
		l.t.Fatalf("of %d acknowledged pulls, %d are whole and unmarked", l.whole, whole)
	}
}

// checkResumed pulls the last study again, which must complete it.
func (l *pullLedger) checkResumed(c apiClient) {
	l.stalling.Store(false)
	c.call(200, "POST /pulls", l.request(false))
	l.whole++
	l.check(c)
	if l.cut == 0 && *kills >= 50 {
		l.t.Error("no restart found a pull cut short")
	}
	l.t.Logf("%d studies were pulled, and %d restarts found one cut short", l.whole, l.cut)
}
