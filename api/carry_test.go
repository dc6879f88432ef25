package api

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/phantom"
)

func TestAPresetCarriesToAnotherStudy(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	last := ""
	study := func(factor, ceiling float32) string {
		if last != "" {
			r.call(204, "DELETE /studies/"+last, "")
		}
		fields := phantom.Tumour(phantom.TumourOptions{Spacing: 5}).Fields[2:]
		for i, value := range fields[1].Data {
			fields[1].Data[i] = factor * min(value, ceiling)
		}
		r.upload(201, niftiFile("a.nii", &fields[0]), niftiFile("b.nii", &fields[1]))
		a := r.ready()
		last = a.StudyID
		return a.ID
	}
	const drawn = `{"version": 1, "fields": ["a", "b"], "features": [{"name": "bright", "brushes": [{"on": "range", "field": "b", "range": [720, 2000]}]}]}`
	first := study(1, 9999)
	r.call(200, "GET /analyses/"+first+"/view", "").says(`"spread"`)
	want, described := r.counts(first, drawn), string(r.call(200, "POST /analyses/"+first+"/describe", drawn).body)
	r.call(200, "PUT /presets/released", `{"document": `+drawn+`}`)
	r.call(200, "PUT /presets/new", `{"automatic": true, "document": `+described+`}`)

	second := study(8, 9999)
	byHand := r.call(200, "POST /analyses/"+second+"/presets/new", "")
	for how, got := range map[string][]int{"automatically": r.savedCounts(second), "by hand": r.counts(second, string(byHand.body))} {
		if want[0] == 0 || fmt.Sprint(got) != fmt.Sprint(want) || strings.Contains(string(byHand.body), "[720,") {
			t.Errorf("applied %s it has %v voxels, and had %v: %s", how, got, want, byHand.body)
		}
	}
	if warnings := r.call(200, "POST /analyses/"+second+"/presets/released", "").header.Get("Cipd-Warnings"); !strings.Contains(warnings, "no scale") {
		t.Errorf("a released preset has the warnings %s", warnings)
	}

	added := bodyOf[struct{ Document json.RawMessage }](r.call(200, "POST /analyses/"+second+"/presets/new/add", `{"version": 1, "fields": ["a", "b"]}`))
	if got := r.counts(second, string(added.Document)); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("added to a document it has %v voxels, and had %v", got, want)
	}

	healthy := study(3, 700)
	saved := string(r.call(200, "GET /analyses/"+healthy+"/brushes", "").body)
	r.call(200, "POST /analyses/"+healthy+"/classify", saved).says("the preset was made on")
	r.call(200, "POST /analyses/"+healthy+"/mask?format=record.json", saved).says("the preset was made on")
}
