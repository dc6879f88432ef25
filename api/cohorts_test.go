package api

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
	"github.com/cipd-project/cipd/pipeline"
)

type batchReport struct {
	store.Batch
	Studies []store.BatchStudy
}

func cohortOf(more string, studies ...string) string {
	list, _ := json.Marshal(studies)
	return fmt.Sprintf(`{%s "studies": %s}`, more, list)
}

func (c apiClient) startBatch(kind, preset, more string, studies ...string) string {
	c.t.Helper()
	return bodyOf[batchReport](c.call(202, "POST /batches", cohortOf(fmt.Sprintf(`"kind": %q, "preset": %q, %s`, kind, preset, more), studies...))).ID
}

func (c apiClient) endOfBatch(id string) (report batchReport) {
	c.t.Helper()
	c.until("the batch to end", func() bool {
		report = bodyOf[batchReport](c.call(200, "GET /batches/"+id, ""))
		return report.Counts.Pending == 0
	})
	return report
}

func (c apiClient) runBatch(kind, preset, more string, studies ...string) batchReport {
	c.t.Helper()
	return c.endOfBatch(c.startBatch(kind, preset, more, studies...))
}

func (b batchReport) want(t *testing.T, outcomes ...string) {
	t.Helper()
	if !slices.EqualFunc(b.Studies, outcomes, func(s store.BatchStudy, outcome string) bool { return s.Outcome == outcome }) {
		t.Fatalf("want %v, got %+v", outcomes, b.Studies)
	}
}

// dtiStudies uploads one study for each number of fluid columns.
func (c apiClient) dtiStudies(fluid ...int) (studies, analyses []string) {
	c.t.Helper()
	for _, columns := range fluid {
		c.upload(201, dwiFiles(secret, tinyDTI(columns))...)
		a := c.ready()
		studies, analyses = append(studies, a.StudyID), append(analyses, a.ID)
	}
	return studies, analyses
}

func (c apiClient) brushesTag(analysis string) string {
	return c.call(200, "GET /analyses/"+analysis+"/brushes", "").header.Get("ETag")
}

func (c apiClient) edit(analysis, document string) {
	c.t.Helper()
	c.call(204, "PUT /analyses/"+analysis+"/brushes", document, "If-Match", c.brushesTag(analysis))
}

func (c apiClient) analysisNow(id string) store.Analysis {
	return bodyOf[store.Analysis](c.call(200, "GET /analyses/"+id, ""))
}

func (c apiClient) decide(verdict, analysis string) {
	c.t.Helper()
	c.call(200, "POST /analyses/"+analysis+"/"+verdict, fmt.Sprintf(`{"revision": %d}`, c.analysisNow(analysis).Revision), "If-Match", c.brushesTag(analysis))
}

func rowsOf(t *testing.T, text []byte) (header []string, rows []map[string]string) {
	t.Helper()
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	peertest.Check(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for n, cell := range record {
			row[records[0][n]] = cell
		}
		rows = append(rows, row)
	}
	return records[0], rows
}

func TestBatchKeepsWorkAndSaysWhatBecameOfEachStudy(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	studies, analyses := r.dtiStudies(2, 3, 4)
	r.upload(201, niftiFile("a.nii.gz", tinyField("", 1)), niftiFile("b.nii.gz", tinyField("", 2)))
	studies = append(studies, r.ready().StudyID)
	r.call(200, "PUT /presets/fluid", `{"document": `+fluidBrushes+`}`)
	mine := strings.Replace(fluidBrushes, `"fluid"`, `"mine"`, 1)
	r.edit(analyses[1], mine)

	report := r.runBatch(store.Apply, "fluid", "", studies...)
	report.want(t, store.Done, store.Kept, store.Done, store.Skipped)
	if message := report.Studies[3].Message; !strings.Contains(message, "needs FA, MD, RD") || report.Progress != 1 || r.savedCounts(analyses[2])[0] != 4*40 {
		t.Errorf("got %+v", report)
	}
	r.call(200, "GET /analyses/"+analyses[1]+"/brushes", "").says("mine")

	// A preset's own result is nobody's work until it is accepted, even if a feature was hidden.
	saved := string(r.call(200, "GET /analyses/"+analyses[2]+"/brushes", "").body)
	r.edit(analyses[2], strings.Replace(saved, `"name":"fluid"`, `"hidden":true,"name":"fluid"`, 1))
	r.call(200, "GET /analyses/"+analyses[2]+"/brushes", "").says(`"hidden":true`)
	r.decide("accept", analyses[0])
	r.runBatch(store.Apply, "fluid", "", studies[:3]...).want(t, store.Kept, store.Kept, store.Done)
	r.runBatch(store.Apply, "fluid", `"overwrite": true,`, studies[:3]...).want(t, store.Done, store.Done, store.Done)
	r.call(200, "GET /analyses/"+analyses[1]+"/brushes", "").says(`"fluid"`)
	if review := r.analysisNow(analyses[0]).Review; review.State != store.Withdrawn || review.Preset != "fluid" {
		t.Errorf("got %+v", review)
	}
	r.call(200, "GET /audit?action=applied", "").says(studies[0], studies[2])

	// Other options get an analysis of their own, once.
	r.call(200, "PUT /presets/wide", `{"document": `+strings.Replace(fluidBrushes, `"FA", "MD", "RD"]`, `"MD", "AD"], "analysis": {"radius": 2}`, 1)+`}`)
	for range 2 {
		report = r.runBatch(store.Apply, "wide", "", studies[0])
		report.want(t, store.Done)
	}
	study := bodyOf[store.Study](r.call(200, "GET /studies/"+studies[0], ""))
	if a := r.analysisNow(report.Studies[0].AnalysisID); len(study.Analyses) != 2 || a.Options.Radius != 2 || !slices.Equal(a.Fields, []string{"MD", "AD"}) {
		t.Errorf("got %+v", study.Analyses)
	}
	r.call(200, "POST /review", cohortOf("", studies[0])).says(report.Studies[0].AnalysisID)

	r.call(404, "POST /batches", cohortOf(`"kind": "apply", "preset": "none",`, studies...)).says("no preset")
	r.call(404, "POST /batches", cohortOf(`"kind": "apply", "preset": "fluid",`, studies[0], "gone")).says("does not exist")
	r.call(422, "POST /batches", cohortOf(`"kind": "apply", "preset": "fluid",`, studies[0], studies[0]))

	for _, id := range studies {
		r.call(204, "DELETE /studies/"+id, "")
	}
	r.call(200, "GET /batches", "").says(`"batches":[]`)
}

func TestBatchWaitsIsCancelledAndOutlivesRestartAndBackup(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	studies, analyses := r.dtiStudies(2, 3)
	r.call(200, "PUT /presets/fluid", `{"document": `+fluidBrushes+`}`)
	r.edit(analyses[1], fluidBrushes)
	r.decide("accept", analyses[1])

	// With the jobs stopped, the batches stay as a crash would leave them.
	peertest.Check(t, r.service.jobs.Stop(t.Context()))
	r.call(200, "POST /analyses/"+analyses[0]+"/retry", "")
	cancelled := r.startBatch(store.Apply, "fluid", `"overwrite": true,`, studies[1])
	waiting := r.startBatch(store.Apply, "fluid", "", studies[0])
	r.call(200, "POST /batches/"+cancelled+"/cancel", "")
	r.call(204, "DELETE /presets/fluid", "")
	backup := filepath.Join(t.TempDir(), "backup")
	_, err := store.Copy(t.Context(), r.config.DataDir, backup)
	peertest.Check(t, err)
	r.stop()

	for _, dir := range []string{r.config.DataDir, backup} {
		again := newRig(t, Config{DataDir: dir})
		again.endOfBatch(waiting).want(t, store.Done)
		again.endOfBatch(cancelled).want(t, store.Cancelled)
		if a, b := again.analysisNow(analyses[0]), again.analysisNow(analyses[1]); a.Revision != 2 || a.Review.Preset != "fluid" || b.Review.State != store.Accepted {
			t.Errorf("got %+v and %+v", a, b)
		}
	}
}

func TestAcceptanceBelongsToTheMaskThatWasSeen(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	_, analyses := r.dtiStudies(3)
	id := analyses[0]
	accept, first := "POST /analyses/"+id+"/accept", `{"revision": 1}`
	want := func(state string) {
		t.Helper()
		if got := r.analysisNow(id).Review; got.State != state || got.At.IsZero() != (state == store.Unreviewed) {
			t.Fatalf("want %s, got %+v", state, got)
		}
	}
	seen := r.brushesTag(id)
	r.call(409, accept, first, "If-Match", seen).says("no features")
	r.edit(id, fluidBrushes)
	r.call(428, accept, first)
	r.call(412, accept, first, "If-Match", seen)
	want(store.Unreviewed)

	r.decide("accept", id)
	r.edit(id, strings.Replace(fluidBrushes, `"name"`, `"hidden": true, "color": "#102030", "name"`, 1))
	want(store.Accepted)
	// The workbench also fills in the settings and the axes.
	r.edit(id, strings.Replace(fluidBrushes, `"MD", "RD"]`, `"RD", "MD"], "analysis": {"radius": 3}`, 1))
	want(store.Accepted)
	scan := bodyOf[struct{ Scan string }](r.call(200, "GET /analyses/"+id+"/view", "")).Scan
	r.edit(id, strings.Replace(fluidBrushes, `"version": 1`, `"version": 2, "scale": {"scan": "`+scan+`"}`, 1))
	r.call(200, "GET /analyses/"+id+"/brushes", "").says(`"scale"`)
	want(store.Accepted)
	r.edit(id, strings.Replace(fluidBrushes, "0.002", "0.0005", 1))
	want(store.Withdrawn)
	r.decide("reject", id)
	want(store.Rejected)
	r.edit(id, fluidBrushes)
	want(store.Unreviewed)

	r.decide("accept", id)
	r.call(200, "POST /analyses/"+id+"/retry", "")
	r.ready()
	want(store.Withdrawn)
	r.call(412, accept, first, "If-Match", r.brushesTag(id))

	record := bodyOf[struct{ SHA256 string }](r.call(200, "POST /analyses/"+id+"/mask?format=record.json", fluidBrushes))
	entries := bodyOf[struct{ Entries []store.AuditEntry }](r.call(200, "GET /audit?action=accepted", "")).Entries
	if len(entries) != 2 || entries[0].Target != id || entries[0].Detail != "revision 1, mask "+record.SHA256 {
		t.Errorf("the mask is %s, and the audit log has %+v", record.SHA256, entries)
	}

	peertest.Check(t, r.service.jobs.Stop(t.Context()))
	r.call(200, "POST /analyses/"+id+"/retry", "")
	r.call(409, accept, `{"revision": 2}`, "If-Match", r.brushesTag(id)).says("out of date")
}

func TestTableIsThatOfTheCommandWithReviewsAndFlags(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	studies, analyses := r.dtiStudies(1, 8, 2, 3)
	// The preset knows that it was made on one column of fluid, so eight are flagged.
	document := strings.Replace(fluidBrushes, `"fluid"`, `"=1+1"`, 1)
	record := r.call(200, "POST /analyses/"+analyses[0]+"/mask?format=record.json", document).body
	preset := bodyOf[struct{ Document json.RawMessage }](apiAnswer{t: t, body: record}).Document
	r.call(200, "PUT /presets/@fluid", `{"document": `+string(preset)+`}`)
	if report := r.runBatch(store.Apply, "@fluid", "", studies[:3]...); report.Counts.Flagged != 1 || !report.Studies[1].Flagged {
		t.Fatalf("got %+v", report)
	}
	r.decide("accept", analyses[0])
	order := bodyOf[struct{ Analyses []store.Analysis }](r.call(200, "POST /review", cohortOf("", studies[0], studies[2], studies[1], studies[3]))).Analyses
	if !slices.EqualFunc(order, []string{analyses[1], analyses[2], analyses[0]}, func(a store.Analysis, id string) bool { return a.ID == id }) {
		t.Errorf("want the flagged, the unreviewed and the accepted, got %+v", order)
	}

	text := r.call(200, "POST /table", cohortOf("", studies...)).body
	header, rows := rowsOf(t, text)
	if len(rows) != 4 || rows[0]["review"] != store.Accepted || rows[0]["reviewed_at"] == "" || rows[0]["feature"] != "'=1+1" || rows[0]["preset"] != "'@fluid" ||
		!strings.Contains(rows[1]["flags"], "volume") || rows[3]["status"] != "pending" || slices.Contains(header, "patient_id") {
		t.Fatalf("got\n%s", text)
	}
	r.call(200, "POST /table?identify=true", cohortOf("", studies[0])).says("patient_id", secret)
	r.call(200, "GET /audit?action=exported", "").says(studies[3], "identify=true")

	folder := t.TempDir()
	for _, file := range dwiFiles("dwi", tinyDTI(8)) {
		peertest.Check(t, os.WriteFile(filepath.Join(folder, file.name), file.content, 0o600))
	}
	parsed, err := analysis.ParseDocument(preset)
	peertest.Check(t, err)
	batch := pipeline.Batch{Subjects: []pipeline.Subject{{Name: "one", Path: folder}}, Preset: parsed, Out: t.TempDir()}
	peertest.Check(t, batch.Run(t.Context()))
	text, err = os.ReadFile(batch.TablePath())
	peertest.Check(t, err)
	columns, theirs := rowsOf(t, text)
	for n, column := range columns {
		if header[n] != column || column != "subject" && column != "message" && rows[1][column] != theirs[0][column] {
			t.Errorf("the command has %s = %q, and the service %s = %q", column, theirs[0][column], header[n], rows[1][column])
		}
	}

	r.edit(analyses[0], strings.Replace(fluidBrushes, "0.002", "0", 1))
	if _, rows = rowsOf(t, r.call(200, "POST /table", cohortOf("", studies[0])).body); rows[0]["voxels"] != "480" || rows[0]["review"] != store.Withdrawn {
		t.Errorf("after an edit the row is %v", rows[0])
	}
}

func TestLearningMakesAPresetFromFinishedMasks(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	studies, analyses := r.dtiStudies(4, 5, 6, 3, 7, 4)
	for _, id := range []string{analyses[0], analyses[1], analyses[2], analyses[3], analyses[5]} {
		r.edit(id, fluidBrushes)
	}
	r.decide("reject", analyses[3])
	report := r.runBatch(store.Learn, "learnt", "", studies[:5]...)
	report.want(t, store.Done, store.Done, store.Done, store.Skipped, store.Skipped)
	for _, study := range report.Studies[:3] {
		if len(study.Dice) != 1 || study.Dice[0].Feature != "fluid" || study.Dice[0].Dice < 0.8 {
			t.Errorf("got %+v", study)
		}
	}
	r.runBatch(store.Apply, "learnt", "", studies[4]).want(t, store.Done)
	if got := r.savedCounts(analyses[4])[0]; got < 6*40 || got > 8*40 {
		t.Errorf("the learnt preset finds %d of %d voxels", got, 7*40)
	}

	r.call(409, "POST /batches", cohortOf(`"kind": "learn", "preset": "learnt",`, studies...)).says("another name")
	r.call(422, "POST /batches", cohortOf(`"kind": "learn", "preset": "..",`, studies...))
	twins := r.runBatch(store.Learn, "twins", "", studies[0], studies[5])
	twins.want(t, store.Skipped, store.Failed)
	if message := twins.Studies[1].Message; !strings.HasPrefix(message, "It is the same scan as another of the studies") {
		t.Error(message)
	}
	r.call(404, "GET /presets/twins", "")
}
