package api

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cipd-project/cipd/api/internal/store"
)

// cohortLedger is the ledger of batches and decisions. Its five studies are two teachers, two that
// presets are applied to, and one that is judged.
type cohortLedger struct {
	*ledger
	studies, analyses []string
	presets, lessons  int
	applied, learnt   []string
	// decisions counts those that were acknowledged; undecided is set while one may or may not have been stored.
	decisions int
	undecided bool
}

func newCohortLedger(l *ledger, c apiClient) *cohortLedger {
	fluid := []int{4, 5, 6, 7, 3}
	cohort := &cohortLedger{ledger: l}
	cohort.studies, cohort.analyses = c.dtiStudies(fluid...)
	for n, study := range cohort.studies {
		l.fluid[study] = fluid[n]
	}
	for _, n := range []int{0, 1, 4} {
		c.edit(cohort.analyses[n], fluidBrushes)
	}
	return cohort
}

// apply runs a preset whose name and feature have the same number.
func (l *cohortLedger) apply(c apiClient) bool {
	l.presets++
	if _, ok := l.try(c, 200, fmt.Sprint("PUT /presets/", l.presets), `{"document": `+numberedBrushes(l.presets)+`}`); !ok {
		return false
	}
	answer, ok := l.try(c, 202, "POST /batches", cohortOf(fmt.Sprintf(`"kind": "apply", "preset": "%d",`, l.presets), l.studies[2:4]...))
	if ok {
		l.applied = append(l.applied, bodyOf[batchReport](answer).ID)
	}
	return ok
}

// learn begins a new preset unless one is being learnt, and returns once the job has read a teacher.
func (l *cohortLedger) learn(c apiClient) bool {
	for begun := false; ; time.Sleep(2 * time.Millisecond) {
		if len(l.learnt) > 0 {
			answer, ok := l.try(c, 200, "GET /batches/"+l.learnt[len(l.learnt)-1], "")
			if !ok {
				return false
			}
			if batch := bodyOf[batchReport](answer); batch.Progress == 0 {
				continue
			} else if begun || batch.Counts.Pending > 0 {
				return true
			}
		}
		l.lessons++
		answer, ok := l.try(c, 202, "POST /batches", cohortOf(fmt.Sprintf(`"kind": "learn", "preset": "lesson %d",`, l.lessons), l.studies[:2]...))
		if !ok {
			return false
		}
		l.learnt, begun = append(l.learnt, bodyOf[batchReport](answer).ID), true
	}
}

// decide accepts and rejects in turn.
func (l *cohortLedger) decide(c apiClient) bool {
	path := "/analyses/" + l.analyses[4]
	read, ok := l.try(c, 200, "GET "+path+"/brushes", "")
	if !ok {
		return false
	}
	if _, ok = l.try(c, 200, "POST "+path+[]string{"/accept", "/reject"}[l.decisions%2], `{"revision": 1}`, "If-Match", read.header.Get("ETag")); ok {
		l.decisions++
	}
	l.undecided = !ok
	return ok
}

func (l *cohortLedger) stateAfter(decisions int) string {
	if decisions == 0 {
		return store.Unreviewed
	}
	return []string{store.Rejected, store.Accepted}[decisions%2]
}

func (l *cohortLedger) check(c apiClient) {
	t := l.t
	state := c.analysisNow(l.analyses[4]).Review.State
	if l.undecided && state == l.stateAfter(l.decisions+1) {
		l.decisions++
	}
	if l.undecided = false; state != l.stateAfter(l.decisions) {
		t.Fatalf("after %d decisions the mask is %s", l.decisions, state)
	}
	listed := c.batches()
	for _, id := range slices.Concat(l.applied, l.learnt) {
		if !slices.ContainsFunc(listed, func(b store.Batch) bool { return b.ID == id }) {
			t.Fatalf("the batch %s is lost", id)
		}
	}
	for _, id := range l.analyses[2:4] {
		before, number, after := c.analysisNow(id).Review.Preset, c.numberOfBrushes(id), c.analysisNow(id).Review.Preset
		if before == after && strings.TrimLeft(fmt.Sprint(number), "0") != before {
			t.Fatalf("the brushes are those of preset %d, and the mask is said to be that of %q", number, before)
		}
	}
}

// wait returns every batch, acknowledged or not, once it has ended.
func (l *cohortLedger) wait(c apiClient) (reports []batchReport) {
	for _, batch := range c.batches() {
		reports = append(reports, c.endOfBatch(batch.ID))
	}
	return reports
}

func (c apiClient) batches() []store.Batch {
	return bodyOf[struct{ Batches []store.Batch }](c.call(200, "GET /batches", "")).Batches
}

// checkResumed waits for the batches. Each must be done, or say that it was given up.
func (l *cohortLedger) checkResumed(c apiClient) {
	t, done, guarded := l.t, map[string]int{}, map[string]int{}
	for _, report := range l.wait(c) {
		for _, study := range report.Studies {
			if study.Outcome == store.Failed && strings.Contains(study.Message, "stopped 5 times") {
				guarded[report.Kind]++
			} else if done[report.Kind]++; study.Outcome != store.Done {
				t.Errorf("got %+v", report)
			}
		}
		if status := 404; report.Kind == store.Learn {
			if report.Counts.Done > 0 {
				status = 200
			}
			c.call(status, "GET /presets/"+strings.ReplaceAll(report.Preset, " ", "%20"), "")
		}
	}
	l.check(c)
	for _, n := range []int{2, 3} {
		if got, want := c.savedCounts(l.analyses[n])[0], 40*l.fluid[l.studies[n]]; got != want {
			t.Errorf("the preset left %d voxels of %d", got, want)
		}
	}
	if done[store.Apply] == 0 || done[store.Learn] == 0 {
		t.Errorf("a kind of batch never ended well")
	}
	t.Logf("%d decisions; of the studies in batches, %v were done and %v met the guard", l.decisions, done, guarded)
}
