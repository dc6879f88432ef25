package api

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
)

// Each testdata/folder-*.zip is a data folder that a release wrote, and every later one must read
// it. So an old zip is never made again. When the format changes, add another:
//
//	go test ./api -run TestEarlierDataFolders -add-folder folder-3.zip
var addFolder = flag.String("add-folder", "", "write a data folder of this version to that `file` in testdata")

// everyKindOfBrush is the brush document in those folders.
const everyKindOfBrush = `{"version": 1, "fields": ["FA", "MD", "RD"], "features": [
	{"name": "fluid", "color": "#3b82f6", "opacity": 0.5, "brushes": [{"on": "range", "field": "MD", "range": [0.002, 1]}],
	 "cleanup": {"seeds": [[10, 20, -5]], "close": 2, "fillHoles": true, "minIsland": 0.1,
	  "edits": [{"points": [[10, 20, -5]], "axis": 2, "radius": 2, "erase": true}]}},
	{"name": "lines", "brushes": [
		{"on": "flat1", "subspace": 0, "group": 1, "shape": "lasso", "minStrength": 0.1, "polygon": [[-0.5, -2], [1.5, -2], [1.5, 2], [-0.5, 2]],
		 "falloff": {"center": [0.5, 0], "amount": 0.5}},
		{"on": "values", "fields": ["FA", "MD"], "group": 1, "polygon": [[0.3, 0], [1, 0], [1, 0.002], [0.3, 0.002]]}]},
	{"name": "planes", "hidden": true, "brushes": [{"on": "flat2", "polygon": [[0, -2], [2, -2], [2, 2], [0, 2]]}],
	 "cleanup": {"region": {"min": [-20, 0, 3], "max": [0, 30, 5]}}}]}`

// countsFile, beside the data, has the voxels that each feature selected when the folder was written.
const countsFile = "counts.json"

func (c apiClient) savedCounts(analysis string) (counts []int) {
	c.t.Helper()
	return c.counts(analysis, string(c.call(200, "GET /analyses/"+analysis+"/brushes", "").body))
}

func writeDataFolder(t *testing.T, name string) {
	r := newRig(t, Config{Destinations: []Destination{{Name: "pacs", Address: newFakePACS(t).address, AET: "OTHER"}}})
	r.upload(201, niftiFile("t1.nii.gz", tinyField("", 1)), niftiFile("t2.nii.gz", tinyField("", 2)))
	r.push(tinyStudy(t, "A", 3)[:28]...)
	dti := r.ready()
	id := dti.ID
	path := "/analyses/" + id
	r.call(204, "PUT "+path+"/brushes", everyKindOfBrush, "If-Match", r.call(200, "GET "+path+"/brushes", "").header.Get("ETag"))
	r.call(200, "PUT /presets/fluid", `{"document": `+fluidBrushes+`}`)
	r.call(202, "POST "+path+"/sends", `{"destination": "pacs", "document": `+fluidBrushes+`}`)
	r.latestSend(id, store.Failed)
	r.call(200, "PATCH /studies/"+dti.StudyID, `{"name": "Visit 1", "tags": ["trial"]}`)
	r.decide("accept", id)
	r.runBatch(store.Apply, "fluid", "", dti.StudyID).want(t, store.Kept)
	r.measure(dti.StudyID)
	counts, _ := json.Marshal(r.savedCounts(id))

	dir := filepath.Join(t.TempDir(), "copy")
	_, copyErr := store.Copy(t.Context(), r.config.DataDir, dir)
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	if err := errors.Join(copyErr, os.WriteFile(filepath.Join(dir, countsFile), counts, 0o600), archive.AddFS(os.DirFS(dir)), archive.Close(),
		os.WriteFile(name, packed.Bytes(), 0o644)); err != nil {
		t.Fatal(err)
	}
}

func TestEarlierDataFolders(t *testing.T) {
	t.Parallel()
	if *addFolder != "" {
		writeDataFolder(t, filepath.Join("testdata", *addFolder))
	}
	folders, _ := filepath.Glob("testdata/folder-*.zip")
	if len(folders) == 0 {
		t.Fatal("testdata has no data folder")
	}
	for _, name := range folders {
		t.Run(filepath.Base(name), func(t *testing.T) { useDataFolder(t, name) })
	}
}

func unpackDataFolder(t *testing.T, name, dir string) {
	t.Helper()
	archive, err := zip.OpenReader(name)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	if err := os.CopyFS(dir, archive); err != nil {
		t.Fatal(err)
	}
}

func useDataFolder(t *testing.T, name string) {
	dir := t.TempDir()
	unpackDataFolder(t, name, dir)
	var want []int
	if text, err := os.ReadFile(filepath.Join(dir, countsFile)); errors.Join(err, json.Unmarshal(text, &want)) != nil || slices.Contains(want, 0) {
		t.Fatalf("each feature must have selected something, but the counts are %s", text)
	}

	pacs := newFakePACS(t)
	r := newRig(t, Config{DataDir: dir, Destinations: pacs.destinations()})
	dti := r.ready()
	if got := r.savedCounts(dti.ID); dti.Revision != 1 || !slices.Equal(got, want) {
		t.Errorf("at revision %d the brushes select %v voxels, and selected %v", dti.Revision, got, want)
	}
	before := r.studies()
	if filepath.Base(name) != "folder-1.zip" {
		study, batches := before[0], r.batches()
		if study.Name != "Visit 1" || !slices.Equal(study.Tags, []string{"trial"}) || dti.Review.State != store.Accepted || len(batches) != 1 || batches[0].Counts.Kept != 1 {
			t.Errorf("the name, the tag, the review or the batch is lost: %+v, %+v", study, batches)
		}
	}
	r.call(200, "POST /table", `{"studies": ["`+dti.StudyID+`"]}`).says("fluid")
	measured := bodyOf[testStatistics](r.call(200, "POST /analyses/"+dti.ID+"/statistics", fluidBrushes))
	if slope := measured.Rows[0].Slopes[1]; slope.Count == 0 || *slope.Median < 0.8 || *slope.Median > 1.3 {
		t.Errorf("RD does not follow MD in the stored result: %+v", slope)
	}
	r.call(200, "POST /analyses/"+dti.ID+"/presets/fluid", "").says("fluid")
	if got := r.runBatch(store.Apply, "fluid", "", dti.StudyID).Studies[0]; got.Outcome != store.Kept {
		t.Errorf("a batch must keep the brushes that were saved then, but got %+v", got)
	}
	r.call(200, "POST /sends/"+r.sends(dti.ID)[0].ID+"/retry", "")
	r.latestSend(dti.ID, store.Sent)

	// What was received must still be found, joined and read.
	r.push(tinyStudy(t, "A", 3)[28:]...)
	r.call(200, "POST /analyses/"+r.studies()[1].Analyses[0].ID+"/retry", "")
	studies := r.settled()
	for n, study := range studies {
		if a := study.Analyses; len(studies) != 2 || len(a) != len(before[n].Analyses) || a[0].Status != store.Ready || a[0].Revision != 2 {
			t.Errorf("got %+v", study)
		}
	}
	if got := r.savedCounts(dti.ID); got[0] != want[0] {
		t.Errorf("with late instances the fluid has %d voxels, and had %d", got[0], want[0])
	}
}
