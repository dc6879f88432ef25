package api

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func (c apiClient) reviewOrder(studies ...string) []store.Analysis {
	c.t.Helper()
	return bodyOf[struct{ Analyses []store.Analysis }](c.call(200, "POST /review", cohortOf("", studies...))).Analyses
}

func (c apiClient) measure(studies ...string) {
	c.t.Helper()
	for len(studies) > 0 {
		studies = studies[bodyOf[struct{ Done int }](c.call(200, "POST /measures", cohortOf("", studies...))).Done:]
	}
}

func TestEachSubjectOfAnUploadIsAppliedReviewedListedAndLearntFrom(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	var files []namedFile
	for n := range 3 {
		files = append(files, dwiFiles(fmt.Sprintf("sub-%d/dwi/sub-%[1]d_dwi", n), tinyDTI(4+n))...)
		files = append(files, niftiFile(fmt.Sprintf("sub-%d/anat/sub-%[1]d_T1w.nii", n), tinyField("", uint64(n))))
	}
	r.upload(201, files...)
	study := r.settled()[0]
	r.call(200, "PUT /presets/wide", `{"document": `+strings.Replace(fluidBrushes, `"RD"]`, `"RD"], "analysis": {"radius": 2}`, 1)+`}`)
	report := r.runBatch(store.Apply, "wide", "", study.ID)
	report.want(t, store.Done, store.Done, store.Done)
	_, rows := rowsOf(t, r.call(200, "POST /table?identify=true", cohortOf("", study.ID)).body)
	order := r.reviewOrder(study.ID)
	if len(rows) != 3 || len(order) != 3 || rows[0]["subject"] == rows[1]["subject"] {
		t.Fatalf("the table has %v, and the review %+v", rows, order)
	}
	for n, row := range rows {
		subject := fmt.Sprint("sub-", n)
		if a := order[n]; a.Options.Radius != 2 || row["analysis"] != a.ID || row["voxels"] != fmt.Sprint(40*(4+n)) ||
			!strings.HasPrefix(row["analysis_name"], subject) || !strings.HasPrefix(report.Studies[n].ScanName, subject) {
			t.Errorf("%s has the row %v, %+v and %+v", subject, row, report.Studies[n], a)
		}
	}
	r.decide("accept", order[0].ID)
	r.decide("accept", order[2].ID)
	r.runBatch(store.Apply, "wide", "", study.ID).want(t, store.Kept, store.Done, store.Kept)
	r.runBatch(store.Learn, "learnt", "", study.ID).want(t, store.Done, store.Skipped, store.Done)

	// One subject's DTI and T1 stay one study.
	r.upload(201, files[:4]...)
	one := r.settled()[0].ID
	r.runBatch(store.Apply, "wide", "", one).want(t, store.Done)
	if _, rows := rowsOf(t, r.call(200, "POST /table", cohortOf("", one)).body); len(rows) != 1 || rows[0]["subject"] != one {
		t.Errorf("got %v", rows)
	}
}

func TestManyUnmeasuredMasksAreMeasuredInSteps(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.call(200, "PUT /presets/fluid", `{"automatic": true, "document": `+fluidBrushes+`}`)
	const subjects = 23
	var files []namedFile
	for n := range subjects {
		files = append(files, dwiFiles(fmt.Sprintf("sub-%02d/dwi", n), tinyDTI(1+n%8))...)
	}
	r.upload(201, files...)
	study := r.settled()[0].ID
	r.call(409, "POST /table", cohortOf("", study)).says("POST /measures")
	r.call(409, "POST /review", cohortOf("", study)).says("not measured yet")
	r.measure(study)
	r.call(404, "POST /measures", cohortOf("", study, "gone"))
	for _, a := range r.reviewOrder(study) {
		stored, err := r.service.store.Analysis(t.Context(), a.ID)
		if peertest.Check(t, err); !stored.Review.Measured {
			t.Fatalf("%+v is not measured", stored)
		}
	}
	if _, rows := rowsOf(t, r.call(200, "POST /table", cohortOf("", study)).body); len(rows) != subjects || rows[subjects-1]["voxels"] != "280" {
		t.Errorf("got %v", rows)
	}
}

func TestAPresetWithoutAScaleWarnsOnceAndFlagsNobody(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	var studies []string
	for seed := range uint64(2) {
		r.upload(201, niftiFile("t1.nii", tinyField("", seed)))
		studies = append(studies, r.ready().StudyID)
	}
	r.call(200, "PUT /presets/old", `{"document": {"version": 1, "fields": ["t1"], "features": [
		{"name": "bright", "brushes": [{"on": "range", "field": "t1", "range": [1100, 1200]}]}]}}`)
	report := r.runBatch(store.Apply, "old", "", studies...)
	report.want(t, store.Done, store.Done)
	if !strings.Contains(report.Warning, "no scale") || report.Counts.Flagged > 0 || strings.Contains(report.Studies[0].Message, "no scale") || len(r.reviewOrder(studies...)[0].Review.Flags) > 0 {
		t.Errorf("got %+v", report)
	}
	if _, rows := rowsOf(t, r.call(200, "POST /table", cohortOf("", studies...)).body); rows[1]["flags"] != "" || !strings.Contains(rows[1]["message"], "no scale") {
		t.Errorf("got %v", rows)
	}
}

func TestABuiltInPresetIsRunAndItsMaskAcceptedByName(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles("dwi", phantom.Head(phantom.HeadOptions{Spacing: 4}).Diffusion)...)
	a := r.ready()
	// A preset of the library may have a built-in one's name.
	r.call(200, "PUT /presets/fluid", `{"document": `+strings.Replace(fluidBrushes, `"fluid"`, `"mine"`, 1)+`}`)
	r.call(404, "POST /batches", cohortOf(`"kind": "apply", "preset": "white-matter",`, a.StudyID))
	r.call(404, "POST /batches", cohortOf(`"kind": "apply", "preset": "none", "builtIn": true,`, a.StudyID))
	r.stop()

	r = newRig(t, Config{DataDir: r.config.DataDir, Access: Access{Accounts: true}})
	as := func(name string, headers ...string) []string { return append(headers, "Cookie", "cipd_login="+name) }
	for name, role := range map[string]access.Role{"ana": access.Editor, "ben": access.Editor, "root": access.Administrator} {
		peertest.Check(t, r.service.store.AddAccount(t.Context(), store.Account{Name: name, Role: string(role)}, "hash"))
		peertest.Check(t, r.service.store.AddLogin(t.Context(), access.Digest(name), name, "hash", time.Now().Add(time.Hour)))
	}
	batch := bodyOf[batchReport](r.call(202, "POST /batches", cohortOf(`"kind": "apply", "preset": "fluid", "builtIn": true,`, a.StudyID), as("ana")...))
	r.until("the batch to end", func() bool {
		batch = bodyOf[batchReport](r.call(200, "GET /batches/"+batch.ID, "", as("ben")...))
		return batch.Counts.Pending == 0
	})
	if batch.want(t, store.Done); batch.By != "ana" || batch.Warning != "" || batch.Studies[0].Flagged || batch.Studies[0].AnalysisID != a.ID {
		t.Errorf("got %+v", batch)
	}
	seen := r.call(200, "GET /analyses/"+a.ID+"/brushes", "", as("ben")...).header.Get("ETag")
	r.call(200, "POST /analyses/"+a.ID+"/accept", `{"revision": 1}`, as("ben", "If-Match", seen)...).says(`"by":"ben"`)
	_, rows := rowsOf(t, r.call(200, "POST /table", cohortOf("", a.StudyID), as("ana")...).body)
	builtIn, _ := json.Marshal(analysis.FindBuiltInPreset("fluid"))
	record := bodyOf[struct{ SHA256 string }](r.call(200, "POST /analyses/"+a.ID+"/mask?format=record.json", string(builtIn), as("ana")...))
	if len(rows) != 1 || rows[0]["feature"] != "Fluid" || rows[0]["voxels"] == "0" || rows[0]["mask_sha256"] != record.SHA256 || rows[0]["reviewed_by"] != "ben" {
		t.Errorf("got %v", rows)
	}
	r.call(200, "GET /audit?action=accepted", "", as("root")...).says(`"user":"ben"`)
	r.until("the batch to be audited", func() bool {
		return strings.Contains(string(r.call(200, "GET /audit?action=applied", "", as("root")...).body), `"user":"ana"`)
	})
}

func TestASubjectWithAFolderForEachContrastHasOneMask(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	var files []namedFile
	for n, name := range []string{"ann/T1/t1.nii", "ann/FLAIR/flair.nii", "bob/T1/t1.nii", "bob/FLAIR/flair.nii"} {
		files = append(files, niftiFile(name, tinyField("", uint64(n))))
	}
	r.call(200, "PUT /presets/bright", `{"document": {"version": 1, "fields": ["flair"], "features": [
		{"name": "bright", "brushes": [{"on": "range", "field": "flair", "range": [1100, 1200]}]}]}}`)
	for subjects := 1; subjects <= 2; subjects++ {
		r.upload(201, files[:2*subjects]...)
		study := r.settled()[0].ID
		r.runBatch(store.Apply, "bright", "", study).want(t, slices.Repeat([]string{store.Done}, subjects)...)
		if _, rows := rowsOf(t, r.call(200, "POST /table", cohortOf("", study)).body); len(rows) != subjects {
			t.Errorf("%d subjects have the rows %v", subjects, rows)
		}
	}
}
