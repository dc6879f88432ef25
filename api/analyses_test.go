package api

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
)

func TestTwoPeopleCannotOverwriteEachOther(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles("dwi", tinyDTI(3))...)
	path := "/analyses/" + r.ready().ID + "/brushes"
	empty := r.call(200, "GET "+path, "")
	empty.says(`"features":[]`, `"fields":["FA","MD","RD"]`)
	read := empty.header.Get("ETag")

	r.call(428, "PUT "+path, fluidBrushes)
	r.call(422, "PUT "+path, `{"version": 1,`, "If-Match", read).says("brush document")
	r.call(413, "PUT "+path, strings.Repeat(" ", analysis.MaxDocumentBytes+2), "If-Match", read)
	saved := r.call(204, "PUT "+path, "\ufeff"+strings.ReplaceAll(fluidBrushes, "\n", "\r\n"), "If-Match", "W/"+read).header.Get("ETag")
	for _, stale := range []string{read, "*", `"other"`} {
		r.call(412, "PUT "+path, string(empty.body), "If-Match", stale)
	}
	current := r.call(200, "GET "+path, "")
	if current.says("fluid"); current.header.Get("ETag") != saved {
		t.Errorf("saved as %s, read as %s", saved, current.header.Get("ETag"))
	}
}

func TestNewOptionsCarryTheBrushes(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles("dwi", tinyDTI(3))...)
	path := "/analyses/" + r.ready().ID
	lasso := `{"version": 1, "fields": ["FA", "MD", "RD"], "features": [
		{"name": "tract", "brushes": [{"on": "flat1", "subspace": 0, "polygon": [[0, 0], [1, 0], [1, 1]]}]}]}`
	tag := r.call(204, "PUT "+path+"/brushes", lasso, "If-Match", r.call(200, "GET "+path+"/brushes", "").header.Get("ETag")).header.Get("ETag")

	r.call(422, "PUT "+path+"/options", `{"radius": 99}`).says("radius")
	r.call(200, "PUT "+path+"/options", `{"fields": ["RD", "FA", "MD"], "radius": 2}`)
	reordered := r.ready()
	document := bodyOf[analysis.Document](r.call(200, "GET "+path+"/brushes", ""))
	if brush := document.Features[0].Brushes[0]; !slices.Equal(document.Fields, reordered.Fields) || *brush.Subspace != 1 || document.Analysis.Radius != 2 {
		t.Errorf("got %+v with %+v", document, brush)
	}
	r.call(412, "PUT "+path+"/brushes", lasso, "If-Match", tag)

	r.call(200, "PUT "+path+"/options", `{"fields": ["FA", "T9"]}`)
	if failed := r.settled()[0].Analyses[0]; failed.Status != store.Failed || !strings.Contains(failed.Error, "T9") || failed.Revision != reordered.Revision {
		t.Errorf("an unknown field gave %+v", failed)
	}
	if got := r.fluidColumns(reordered.ID); got != 3 {
		t.Errorf("the earlier result now has %v columns of fluid", got)
	}
}

func TestCancelAndRetry(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles("dwi", tinyDTI(3))...)
	path := "/analyses/" + r.ready().ID
	r.call(200, "POST "+path+"/cancel", "").says(`"ready"`)

	// With no worker, the analysis is sure to be still queued when it is cancelled.
	if err := r.service.jobs.Stop(t.Context()); err != nil {
		t.Fatal(err)
	}
	r.call(200, "POST "+path+"/retry", "").says(`"queued"`)
	r.call(200, "POST "+path+"/cancel", "").says(`"failed"`, "Cancelled")
	r.stop()
	r = newRig(t, r.config)
	r.upload(201, dwiFiles("later", tinyDTI(3))...)
	r.ready()
	r.call(200, "GET "+path, "").says("Cancelled")
	r.call(200, "POST "+path+"/retry", "")
	r.settled()
	r.call(200, "GET "+path, "").says(`"ready"`)

	r.call(204, "DELETE "+path, "")
	for _, request := range []string{"GET " + path, "DELETE " + path, "POST " + path + "/cancel", "POST " + path + "/retry", "GET " + path + "/brushes", "GET " + path + "/sends"} {
		r.call(404, request, "")
	}
}

func TestADamagedResultCanBeComputedAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles(secret, tinyDTI(3))...)
	a := r.ready()
	if err := os.Truncate(r.service.store.ResultPath(a), 100); err != nil {
		t.Fatal(err)
	}
	r.call(409, "GET /analyses/"+a.ID+"/view", "").says("Retry")
	r.call(200, "POST /analyses/"+a.ID+"/retry", "")
	if got := r.fluidColumns(r.ready().ID); got != 3 {
		t.Errorf("got %v columns", got)
	}
}

func TestPresets(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	const odd, escaped = `50% <b>/é`, "50%25%20%3Cb%3E%2F%C3%A9"
	own := `{"version": 1, "fields": ["MD", "FA"], "analysis": {"radius": 2}, "scan": "abc", "features": [{"name": "fluid",
		"brushes": [{"on": "range", "field": "MD", "range": [0.002, 1]}], "cleanup": {"seeds": [[1, 2, 3]], "fillHoles": true}}]}`
	saved := bodyOf[store.Preset](r.call(200, "PUT /presets/"+escaped, `{"automatic": true, "document": `+own+`}`))
	if text := string(saved.Document); saved.Name != odd || strings.Contains(text, "seeds") || !strings.Contains(text, "fillHoles") {
		t.Errorf("saved %q as %s", saved.Name, text)
	}
	r.call(200, "PUT /presets/100%2525", `{"document": `+fluidBrushes+`}`).says(`"100%25"`)
	r.call(422, "PUT /presets/%20", `{"document": `+fluidBrushes+`}`).says("name")
	r.call(422, "PUT /presets/broken", `{"document": {"version": 1, "fields": ["FA"], "colour": 1}}`).says("colour")

	r.upload(201, niftiFile("t1.nii", tinyField("", 1)))
	r.call(200, "GET /analyses/"+r.ready().ID+"/brushes", "").says(`"features":[]`)
	r.push(tinyStudy(t, "A", 3)...)
	a := r.ready()
	if !slices.Equal(a.Fields, []string{"MD", "FA"}) || a.Options.Radius != 2 {
		t.Errorf("the automatic preset's options were not used: %+v", a)
	}
	r.call(200, "GET /analyses/"+a.ID+"/brushes", "").says("fillHoles")
	r.call(200, "POST /analyses/"+a.ID+"/presets/100%2525", "").says(`"fields":["MD","FA"]`, "fluid")

	r.call(204, "DELETE /presets/"+escaped, "")
	r.call(404, "GET /presets/"+escaped, "")
	if left := bodyOf[presetList](r.call(200, "GET /presets", "")).Presets; len(left) != 1 {
		t.Errorf("got %+v", left)
	}
}

func TestPresetsAndTissuesAreAddedToADocument(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles(secret, tinyDTI(fluidWidth))...)
	path := "/analyses/" + r.ready().ID
	// A saved preset may have the name of a built-in one.
	r.call(200, "PUT /presets/fluid", `{"document": `+fluidBrushes+`}`)
	r.call(200, "GET /presets", "").says(`"builtIn":[{"name":"brain-tissues"`)
	r.call(200, "POST "+path+"/presets/fluid/add", fluidBrushes).says(`"fluid 2"`, "cover 100%")
	r.call(200, "POST "+path+"/presets/fluid?builtIn=true", "").says(`"brain":1`)
	r.call(422, "POST "+path+"/presets/fluid/add?builtIn=true", fluidBrushes).says("limited by the brain")
	r.call(404, "POST "+path+"/presets/bone/add?builtIn=true", fluidBrushes)

	r.call(200, "GET "+path+"/tissues", "").says(`"tissues":[`)
	take := func(voxels string) string {
		return `{"document": ` + fluidBrushes + `, "tissue": {"name": "corner", "extent": "focal", "field": "FA", "millilitres": 1, "voxels": "` + voxels + `"}}`
	}
	r.call(200, "POST "+path+"/tissues", take("AAI=")).says(`"name":"corner"`, `"voxels":"AAI="`)
	r.call(422, "POST "+path+"/tissues", take("damaged")).says("not of this analysis")
}

func TestAnAutomaticPresetMeetsAnotherSubjectsFiles(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.call(200, "PUT /presets/bright", `{"automatic": true, "document": {"version": 1, "fields": ["sub-01_FA", "sub-01_MD"], "features": [
		{"name": "all", "brushes": [{"on": "range", "field": "sub-01_MD", "range": [0, 9999]}]}]}}`)
	r.upload(201, niftiFile("sub-02_FA.nii", tinyField("", 1)), niftiFile("sub-02_MD.nii", tinyField("", 2)))
	if counts := r.savedCounts(r.ready().ID); !slices.Equal(counts, []int{tinyGrid.Len()}) {
		t.Errorf("the preset selects %v voxels", counts)
	}
	// A preset that only seems to fit must not cost the analysis.
	r.push(tinyStudy(t, "A", 3)...)
	if a := r.ready(); len(r.savedCounts(a.ID)) > 0 || !strings.Contains(strings.Join(a.Warnings, "\n"), "preset was not applied") {
		t.Errorf("got %+v", a)
	}
}
