package api

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
)

// ledger is what the service has acknowledged. Each of its methods does one piece of work, and
// reports whether that was acknowledged too. Different methods may run at once.
type ledger struct {
	t *testing.T
	// brushed is the analysis that is brushed, recomputed and sent.
	brushed string
	// pushed counts the instances of patients 0, 1, and so on; pending is the rest of the last one's.
	pushed  []int
	pending []*dicom.Dataset
	uploads []string
	// saved is the number in the latest brushes that were acknowledged, and tried in the latest that were sent.
	saved, tried int
	// sends are those of the offered that were acknowledged.
	sends   []string
	offered int
	// fluid has the columns of fluid in uploads that have more than one.
	fluid map[string]int
}

func fluidOf(patient int) int { return 2 + patient%7 }

func (l *ledger) receive(c apiClient) bool {
	if len(l.pending) == 0 {
		if len(l.uploads)*2 < len(l.pushed) {
			return l.upload(c)
		}
		patient := len(l.pushed)
		l.pushed, l.pending = append(l.pushed, 0), tinyStudy(l.t, fmt.Sprint(patient), fluidOf(patient))
	}
	const association = 6
	if c.tryPush(l.pending[:association]...) != nil {
		return false
	}
	l.pushed[len(l.pushed)-1] += association
	l.pending = l.pending[association:]
	return true
}

func (l *ledger) upload(c apiClient) bool {
	body, contentType := formOf(dwiFiles("dwi", tinyDTI(1))...)
	answer, ok := l.try(c, 201, "POST /uploads", body, "Content-Type", contentType)
	if ok {
		l.uploads = append(l.uploads, bodyOf[uploaded](answer).Studies...)
	}
	return ok
}

func numberedBrushes(n int) string { return strings.Replace(fluidBrushes, "fluid", fmt.Sprint(n), 1) }

// numberOfBrushes tells which numberedBrushes are saved, or 0.
func (c apiClient) numberOfBrushes(id string) (number int) {
	if features := bodyOf[analysis.Document](c.call(200, "GET /analyses/"+id+"/brushes", "")).Features; len(features) > 0 {
		_, _ = fmt.Sscan(features[0].Name, &number)
	}
	return number
}

func (l *ledger) brush(c apiClient) bool {
	path := "/analyses/" + l.brushed + "/brushes"
	read, ok := l.try(c, 200, "GET "+path, "")
	if !ok {
		return false
	}
	l.tried++
	answer, err := c.try("PUT "+path, numberedBrushes(l.tried), "If-Match", read.header.Get("ETag"))
	if err == nil && answer.status == 204 {
		l.saved = l.tried
	} else if err == nil && answer.status != 412 { // a new result also changes the tag
		l.t.Errorf("saving gave %d %s", answer.status, answer.body)
	}
	return err == nil
}

// send now and then adds a colour series. Their UIDs follow from their content, so the feature gets a new name.
func (l *ledger) send(c apiClient) bool {
	request := `{"destination": "pacs", "document": ` + fluidBrushes + `}`
	if l.offered++; l.offered%12 == 1 {
		request = `{"destination": "pacs", "series": ["seg", "colour"], "document": ` + numberedBrushes(l.offered) + `}`
	}
	answer, ok := l.try(c, 202, "POST /analyses/"+l.brushed+"/sends", request)
	if ok {
		l.sends = append(l.sends, bodyOf[store.Send](answer).ID)
	}
	return ok
}

// analyse has the analysis computed again, and returns once a job, its own or one before it, is at work.
func (l *ledger) analyse(c apiClient) bool {
	if _, ok := l.try(c, 200, "POST /analyses/"+l.brushed+"/retry", ""); !ok {
		return false
	}
	for {
		answer, ok := l.try(c, 200, "GET /analyses/"+l.brushed, "")
		if !ok || bodyOf[store.Analysis](answer).Status != store.Queued {
			return ok
		}
		time.Sleep(2 * time.Millisecond)
	}
}

// try allows no answer at all, but no wrong one.
func (l *ledger) try(c apiClient, status int, request, body string, headers ...string) (apiAnswer, bool) {
	answer, err := c.try(request, body, headers...)
	if err == nil && answer.status != status {
		l.t.Errorf("%s gave %d %s", request, answer.status, answer.body)
	}
	return answer, err == nil && answer.status == status
}

// check compares a service that has just started with the ledger.
func (l *ledger) check(c apiClient) {
	t := l.t
	kept := map[string]int{}
	for _, study := range c.studies() {
		kept[study.PatientID], kept[study.ID] = study.Instances, study.Instances
	}
	for patient, pushed := range l.pushed {
		if got := kept[fmt.Sprint(patient)]; got < pushed {
			t.Fatalf("patient %d has %d of %d acknowledged instances", patient, got, pushed)
		}
	}
	if slices.ContainsFunc(l.uploads, func(id string) bool { return kept[id] != 1 }) {
		t.Fatalf("of the uploads %v, one is lost", l.uploads)
	}
	if number := c.numberOfBrushes(l.brushed); number < l.saved || number > l.tried {
		t.Fatalf("brushes %d were acknowledged, and %d are saved", l.saved, number)
	}
	listed := c.sends(l.brushed)
	for _, id := range l.sends {
		if !slices.ContainsFunc(listed, func(s store.Send) bool { return s.ID == id }) {
			t.Fatalf("the send %s is lost", id)
		}
	}
	if got := c.fluidColumns(l.brushed); got != 3 {
		t.Fatalf("the result in view has %v columns of fluid", got)
	}
}

// checkResumed waits for the jobs, which must end as if nothing had happened.
func (l *ledger) checkResumed(c apiClient, pacs *fakePACS, dir string) {
	t := l.t
	if len(l.pending) > 0 {
		c.push(l.pending...)
	}
	// The guard against a job that kills the process cannot know that these kills were not its doing.
	guarded := 0
	for _, study := range c.settled() {
		for _, a := range study.Analyses {
			if strings.Contains(a.Error, "stopped 5 times") {
				guarded++
				c.call(200, "POST /analyses/"+a.ID+"/retry", "")
			}
		}
	}
	studies := c.settled()
	for _, study := range slices.DeleteFunc(slices.Clone(studies), isPulled) {
		want, patient := max(1, l.fluid[study.ID]), 0
		if _, err := fmt.Sscan(study.PatientID, &patient); err == nil {
			want = fluidOf(patient)
		} else if study.UID != "" {
			want = 3
		}
		if len(study.Analyses) != 1 || study.Analyses[0].Status != store.Ready || len(study.Warnings) > 0 || c.fluidColumns(study.Analyses[0].ID) != float64(want) {
			t.Errorf("want %d columns of fluid in %+v", want, study)
		}
	}
	c.until("the sends", func() bool {
		return !slices.ContainsFunc(c.sends(l.brushed), func(s store.Send) bool { return s.Status != store.Sent })
	})
	sends := c.sends(l.brushed)
	pictures := tinyGrid.Size[2] // the derived series that all SEGs lie on
	for _, send := range sends {
		pictures += (len(send.Series) - 1) * tinyGrid.Size[2]
	}
	if offered, stored := pacs.distinct(); stored != len(sends) || offered-stored != pictures {
		t.Errorf("%d sends with %d pictures left %d different SEGs and %d pictures in the PACS", len(sends), pictures, stored, offered-stored)
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "incoming", "*")); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	repeated := len(slices.DeleteFunc(sends, func(s store.Send) bool { return s.Attempts == 1 }))
	t.Logf("%d studies, %d saves, %d sends with %d pictures, of which %d were cut short; %d analyses met the guard", len(studies), l.tried, len(l.sends), pictures, repeated, guarded)
}
