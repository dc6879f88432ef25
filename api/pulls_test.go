package api

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestAnIncompleteStudySaysSoWhereverItsMaskGoes(t *testing.T) {
	t.Parallel()
	instances := tinyStudy(t, "1", 3)
	var files [][]byte
	for _, instance := range instances {
		files = append(files, instance.Part10())
	}
	var mended atomic.Bool
	archive := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", peertest.MultipartType)
		if r.URL.Path == "/studies" {
			w.WriteHeader(http.StatusNoContent)
		} else if mended.Load() {
			_, _ = w.Write(peertest.Multipart(files...))
		} else {
			w.WriteHeader(http.StatusPartialContent)
			_, _ = w.Write(peertest.Multipart(files[:len(files)-tinyGrid.Size[2]]...))
		}
	}))
	defer archive.Close()
	r := newRig(t, Config{Archives: []Archive{{Name: "a", URL: archive.URL}}})
	pull := fmt.Sprintf(`{"studyUid": %q}`, instances[0].String(dicom.StudyInstanceUID))
	check := func(incomplete bool) {
		t.Helper()
		a, study := r.ready(), r.studies()[0]
		record := r.call(200, "POST /analyses/"+a.ID+"/mask?format=record.json", fluidBrushes)
		for where, text := range map[string]string{
			"study": study.Incomplete, "study's warnings": fmt.Sprint(study.Warnings), "analysis": a.Incomplete, "analysis's warnings": fmt.Sprint(a.Warnings),
			"export": string(record.body), "export's header": record.header.Get("Cipd-Warnings"),
		} {
			if strings.Contains(text, "Incomplete study") != incomplete {
				t.Errorf("incomplete: %v, but the %s has %.300q", incomplete, where, text)
			}
		}
	}
	r.call(502, "POST /pulls", pull)
	r.settled()
	r.stop()
	r = newRig(t, r.config)
	check(true)
	mended.Store(true)
	r.call(200, "POST /pulls", pull)
	check(false)

	// Only a C-FIND cannot take this ID.
	r.call(200, "GET /archives/a/studies?patientId=a%5Cb", "")
}
