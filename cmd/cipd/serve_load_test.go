package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/internal/phantom"
)

const (
	loadSenders, loadBrushers = 8, 4
	// A person's requests are bounded, and come at the pace of a hand.
	minStrokes, maxStrokes = 10, 2000
	strokePause            = 30 * time.Millisecond
	// perAssociation makes each series arrive over several associations.
	perAssociation = 5
)

// latencies collects how long each kind of request took.
type latencies struct {
	mutex sync.Mutex
	took  map[string][]time.Duration
}

func (l *latencies) measure(kind string, request func() error) error {
	start := time.Now()
	err := request()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.took[kind] = append(l.took[kind], time.Since(start))
	return err
}

// runLoad has senders push a study each while people brush and save, and checks that nothing is lost.
// study makes the files of one.
func runLoad(t testing.TB, study func(uid string) [][]byte) map[string][]time.Duration {
	s := startServe(t)
	studies := make([][][]byte, loadBrushers+loadSenders)
	uid := func(n int) string { return fmt.Sprintf("1.2.%d", n+1) }
	for n := range studies {
		studies[n] = study(uid(n))
	}
	var analyses []string
	for n := range loadBrushers {
		s.stow(200, "", studies[n]...)
		analyses = append(analyses, s.analysed(uid(n), len(studies[n])).Analyses[0].ID)
	}

	times := &latencies{took: map[string][]time.Duration{}}
	var senders, brushers sync.WaitGroup
	var finished atomic.Bool
	defer brushers.Wait()
	defer finished.Store(true)
	for _, files := range studies[loadBrushers:] {
		senders.Go(func() {
			for batch := range slices.Chunk(files, perAssociation) {
				if err := times.measure("association", func() error { return dimse.Send(t.Context(), s.peer(), batch) }); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for _, analysis := range analyses {
		brushers.Go(func() {
			if err := s.brush(analysis, times, &finished); err != nil {
				t.Error(err)
			}
		})
	}
	senders.Wait()
	for n := loadBrushers; n < len(studies); n++ {
		s.analysed(uid(n), len(studies[n]))
	}
	finished.Store(true)
	brushers.Wait()

	// The studies hold the same scan, so their masks show whether any instance went astray.
	var first string
	for n := range studies {
		id := s.analysed(uid(n), len(studies[n])).Analyses[0].ID
		mask := s.want(200, "POST api/v1/analyses/"+id+"/mask?format=nii.gz", fluidBrush).body
		if first = cmp.Or(first, mask); mask != first {
			t.Errorf("the mask of study %d differs from the first", n)
		}
	}
	return times.took
}

// brush moves a brush and saves it until the load is over, and checks that the last save is kept.
func (s *served) brush(analysis string, times *latencies, finished *atomic.Bool) error {
	var answer servedAnswer
	ask := func(method, route string, body []byte, headers ...string) error {
		return times.measure(method+route, func() (err error) {
			answer, err = s.try(method+" api/v1/analyses/"+analysis+route, body, headers...)
			if err == nil && answer.status/100 != 2 {
				err = fmt.Errorf("%s %s: %d %s", method, route, answer.status, answer.body)
			}
			return err
		})
	}
	err, name := ask("GET", "/brushes", nil), ""
	for n := 0; err == nil && n < maxStrokes && (n < minStrokes || !finished.Load()); n++ {
		name = fmt.Sprintf(`"stroke %d"`, n)
		version, x := answer.header.Get("ETag"), 0.2+float64(n%50)/100
		document := fmt.Appendf(nil, `{"version": 1, "fields": ["FA", "MD", "RD"], "features": [{"name": %s,
			"brushes": [{"on": "flat1", "polygon": [[%g, 0], [1.5, 0], [1.5, 1], [%[2]g, 1]]}]}]}`, name, x)
		err = cmp.Or(ask("POST", "/classify", document), ask("PUT", "/brushes", document, "If-Match", version))
		time.Sleep(strokePause)
	}
	if err = cmp.Or(err, ask("GET", "/brushes", nil)); err == nil && !strings.Contains(answer.body, name) {
		return fmt.Errorf("%s was acknowledged, but the saved brushes are %s", name, answer.body)
	}
	return err
}

func TestLoadLosesNothing(t *testing.T) {
	runLoad(t, func(uid string) [][]byte { return dtiFiles(t, uid) })
}

// BenchmarkLoad gives the latencies of that load with the head phantom at the resolution of a clinical DTI scan.
func BenchmarkLoad(b *testing.B) {
	head := phantom.Head(phantom.HeadOptions{Spacing: 2})
	for b.Loop() {
		took := runLoad(b, func(uid string) [][]byte { return headFiles(b, head, uid) })
		for kind, label := range map[string]string{"POST/classify": "classify", "PUT/brushes": "save", "association": "association"} {
			slices.Sort(took[kind])
			for _, percent := range []int{50, 95} {
				b.ReportMetric(took[kind][len(took[kind])*percent/100].Seconds()*1000, fmt.Sprintf("%s-p%d-ms", label, percent))
			}
		}
	}
	b.ReportMetric(0, "ns/op")
}
