package api

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

// listing gives the axes of each of the latest study's analyses, which must succeed.
func (c apiClient) listing() (axes string, analyses []store.Analysis) {
	c.t.Helper()
	analyses = c.settled()[0].Analyses
	for _, a := range analyses {
		if axes += fmt.Sprint(a.Fields); a.Status != store.Ready {
			c.t.Fatalf("got %+v", a)
		}
	}
	return axes, analyses
}

func (c apiClient) wantListing(want string) []store.Analysis {
	c.t.Helper()
	axes, analyses := c.listing()
	if axes != want {
		c.t.Fatalf("the analyses are %s, want %s", axes, want)
	}
	return analyses
}

func (c apiClient) draw(a store.Analysis) {
	c.t.Helper()
	fields, _ := json.Marshal(a.Fields)
	path := "/analyses/" + a.ID + "/brushes"
	c.call(204, "PUT "+path, `{"version": 1, "fields": `+string(fields)+`, "features": [{"name": "kept", "brushes": []}]}`,
		"If-Match", c.call(200, "GET "+path, "").header.Get("ETag"))
}

func TestTheMultimodalAnalysisFollowsLateSeriesUntilItIsWorkedOn(t *testing.T) {
	t.Parallel()
	r, study := newRig(t, Config{}), dicomtest.RoutineStudy(t, 8)
	r.push(study[dicomtest.RoutineT2]...)
	r.wantListing("")
	r.push(study[dicomtest.RoutineFLAIR]...)
	r.wantListing("[T2 FLAIR]")
	r.push(study[dicomtest.RoutineT1]...)
	r.draw(r.wantListing("[T1 T2 FLAIR]")[0])
	r.push(study[dicomtest.RoutineDWI]...)
	analyses := r.wantListing("[T1 T2 FLAIR][T1 T2 FLAIR ADC][ADC B0 DWI]")
	r.call(200, "GET /analyses/"+analyses[0].ID+"/brushes", "").says("kept")

	r.call(204, "DELETE /analyses/"+analyses[1].ID, "")
	r.push(study[10]...)
	r.wantListing("[T1 T2 FLAIR][ADC B0 DWI]")
}

func TestADTIThatArrivesSlowlyEndsWithItsTensorAlone(t *testing.T) {
	t.Parallel()
	r, instances := newRig(t, Config{}), tinyStudy(t, "A", 3)
	r.push(instances[:16]...)
	r.wantListing("[ADC DWI]")
	r.push(instances[16:]...)
	r.wantListing("[FA MD RD]")
}

func TestChangingRolesAndPresetsByRole(t *testing.T) {
	t.Parallel()
	r, study := newRig(t, Config{}), dicomtest.RoutineStudy(t, 8)
	r.call(200, "PUT /presets/lesion", `{"automatic": true, "document": {"version": 1, "fields": ["Ax FSPGR", "Ax T2 FSE"], "analysis": {"radius": 2, "align": "none"},
		"features": [{"name": "lesion", "brushes": [{"on": "range", "field": "Ax T2 FSE", "range": [1400, 2000]}]}]}}`)
	r.push(slices.Concat(study[3], study[6], study[7], study[8])...)
	first := r.wantListing("[T1 T2]")[0]
	brushes := string(r.call(200, "GET /analyses/"+first.ID+"/brushes", "").body)
	if counts := r.counts(first.ID, brushes); counts[0] == 0 || first.Options.Align != "rigid" || first.Options.Radius != 2 {
		t.Errorf("the preset selects %v under %+v", counts, first.Options)
	}
	r.call(200, "POST /analyses/"+first.ID+"/presets/lesion", "").says(`"field":"T2"`)

	change := func(status int, roles string, a, b int) store.Analysis {
		body := fmt.Sprintf(`{"roles": %s, "series": ["%s.%d", "%[2]s.%[4]d"]}`, roles, dicomtest.StudyUID, a, b)
		if answer := r.call(status, "PUT /analyses/"+first.ID+"/roles", body); status == 200 {
			return bodyOf[store.Analysis](answer)
		}
		return store.Analysis{}
	}
	r.draw(first)
	change(422, `["T1", "T1"]`, 3, 6)
	if same := change(200, `["T1", "T2"]`, 3, 6); same.ID != first.ID {
		t.Error("another T2 made a new analysis")
	}
	r.wantListing("[T1 T2]")
	r.call(200, "GET /analyses/"+first.ID+"/brushes", "").says("kept")
	if other := change(200, `["T2", "FLAIR"]`, 6, 8); other.ID == first.ID {
		t.Error("marks were carried to another grid")
	}
	r.wantListing("[T2 FLAIR][T1 T2]")
}
