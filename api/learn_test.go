package api

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

// labelledTumour returns two images and, last, the mask of the tumour's parts.
func labelledTumour(seed uint64) []namedFile {
	p := phantom.Tumour(phantom.TumourOptions{Seed: seed, Spacing: 5})
	labels := &volume.Field{Grid: p.Truth.Grid}
	for _, tissue := range p.Truth.Labels {
		labels.Data = append(labels.Data, map[uint8]float32{1: 1, 2: 4, 3: 4}[tissue])
	}
	return []namedFile{niftiFile("a.nii", &p.Fields[1]), niftiFile("b.nii", &p.Fields[3]), niftiFile("seg.nii", labels)}
}

// uploadLabelled saves the mask as the study's features.
func (c apiClient) uploadLabelled(files []namedFile) (a store.Analysis, document string) {
	c.t.Helper()
	c.upload(201, files[:2]...)
	a = c.ready()
	document = bodyOf[loadedMask](c.loadMask(200, a.ID, "", `{"version": 1, "fields": ["a", "b"]}`, files[2])).text()
	c.edit(a.ID, document)
	return a, document
}

func TestTheServiceLearnsWhatTheCommandLineDoes(t *testing.T) {
	t.Parallel()
	r, folder := newRig(t, Config{}), t.TempDir()
	var studies []string
	for seed := range uint64(2) {
		files, subject := labelledTumour(seed), filepath.Join(folder, fmt.Sprint("case", seed))
		peertest.Check(t, os.Mkdir(subject, 0o700))
		for _, file := range files {
			peertest.Check(t, os.WriteFile(filepath.Join(subject, file.name), file.content, 0o600))
		}
		a, _ := r.uploadLabelled(files)
		studies = append(studies, a.StudyID)
	}
	subjects, err := pipeline.Subjects(folder, "")
	peertest.Check(t, err)
	teachers, err := pipeline.Labelled{Subjects: subjects, Labels: "seg"}.Teachers(t.Context())
	peertest.Check(t, err)
	want, err := pipeline.Learn(t.Context(), teachers, nil)
	peertest.Check(t, err)

	cancelled := r.startBatch(store.Learn, "cancelled", "", studies...)
	r.until("learning to begin", func() bool { return bodyOf[batchReport](r.call(200, "GET /batches/"+cancelled, "")).Progress > 0 })
	r.call(200, "POST /batches/"+cancelled+"/cancel", "")
	r.runBatch(store.Learn, "parts", "", studies...).want(t, store.Done, store.Done)
	r.endOfBatch(cancelled).want(t, store.Cancelled, store.Cancelled)
	r.call(404, "GET /presets/cancelled", "")

	got := bodyOf[struct{ Document analysis.Document }](r.call(200, "GET /presets/parts", "")).Document
	if got.Model.Weights != want.Model.Weights || fmt.Sprint(got.Model.Groups) != fmt.Sprint(want.Model.Groups) {
		t.Errorf("the models differ: %v and %v", got.Model.Groups, want.Model.Groups)
	}
	if !slices.EqualFunc(got.Features, want.Features, func(a, b analysis.Feature) bool {
		return a.Name == b.Name && (a.Learnt == nil) == (b.Learnt == nil) && (a.Learnt == nil || slices.Equal(a.Learnt.Dice, b.Learnt.Dice))
	}) {
		t.Error("the features or their Dice differ")
	}
}

func TestAPresetOfPaintedFeaturesIsLearnt(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	first, painted := r.uploadLabelled(labelledTumour(1))
	if warnings := r.call(200, "PUT /presets/brushes", `{"document": `+painted+`}`).header.Get("Cipd-Warnings"); !strings.Contains(warnings, "only the fitted brushes") {
		t.Errorf("without a model the warnings are %s", warnings)
	}
	described := r.call(200, "POST /analyses/"+first.ID+"/describe", painted)
	if notes := described.header.Get("Cipd-Warnings"); !strings.Contains(notes, "one patient") {
		t.Errorf("the notes are %s", notes)
	}
	r.call(200, "PUT /presets/learnt", `{"document": `+string(described.body)+`}`).says(`"weights"`)

	second, truth := r.uploadLabelled(labelledTumour(2))
	r.call(200, "POST /analyses/"+second.ID+"/document", painted).says("save it under Presets")
	got, want := r.counts(second.ID, string(r.call(200, "POST /analyses/"+second.ID+"/presets/learnt", "").body)), r.counts(second.ID, truth)
	if all, truly := got[0]+got[3], want[0]+want[3]; got[3] == 0 || 4*max(all-truly, truly-all) > truly {
		t.Errorf("on another patient it has %v voxels of %v", got, want)
	}
}
