package api

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

// tinyStudy returns the instances of tinyDTI, a volume after a volume.
func tinyStudy(t *testing.T, patient string, fluid int) []*dicom.Dataset {
	return dicomtest.Series{Diffusion: tinyDTI(fluid), PatientName: secret + "^" + patient, PatientID: patient}.Instances(t)
}

func TestAWholeStudyIsSortedOut(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.push(slices.Concat(
		[]*dicom.Dataset{dicomtest.Report()},
		dicomtest.Series{Field: tinyField("T1", 1), Number: 2}.Instances(t),
		dicomtest.Series{Diffusion: tinyDTI(3)}.Instances(t),
		dicomtest.Series{Field: tinyField("FLAIR", 2), Number: 3}.Instances(t),
	)...)
	dti := r.wantListing("[FA MD RD][T1 FLAIR ADC]")[0]
	if got := r.fluidColumns(dti.ID); got != 3 {
		t.Errorf("%v columns of fluid in %+v", got, dti)
	}
	study := r.studies()[0]
	var kinds []string
	for _, series := range study.Series {
		kinds = append(kinds, series.Kind)
	}
	if study.Instances != 45 || study.PatientName != dicomtest.PatientName || !slices.Equal(kinds, []string{"diffusion", "volume", "volume", "other"}) {
		t.Fatalf("got %+v", study)
	}

	create := "POST /studies/" + study.ID + "/analyses"
	chosen := bodyOf[store.Analysis](r.call(201, create, `{"series": ["`+study.Series[2].ID+`", "`+study.Series[1].ID+`"], "options": {"radius": 1}}`))
	r.settled()
	if got := bodyOf[store.Analysis](r.call(200, "GET /analyses/"+chosen.ID, "")); !slices.Equal(got.Fields, []string{"FLAIR", "T1"}) || got.Options.Radius != 1 {
		t.Errorf("got %+v", got)
	}
	r.call(422, create, `{"series": ["9.9"]}`).says("no series")
	r.call(422, create, `{"series": []}`)
	r.call(422, create, `{"series": ["`+study.Series[1].ID+`"], "options": {"fit": "guess"}}`).says("must be one of")

	for query, want := range map[string]int{study.UID: 1, "1.2," + study.UID + "&uid=" + study.UID: 1, "1.2": 0} {
		if got := bodyOf[studyList](r.call(200, "GET /studies?uid="+query, "")).Studies; len(got) != want {
			t.Errorf("uid=%s lists %d studies", query, len(got))
		}
	}
}

func TestASeriesOverManyAssociations(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	instances := tinyStudy(t, "A", 3)
	const withheld = 13
	for n, instance := range slices.Backward(instances) {
		if n != withheld {
			r.push(instance)
		}
	}
	study := r.settled()[0]
	if problem := study.Series[0].Problem; problem == "" || slices.ContainsFunc(study.Analyses, func(a store.Analysis) bool { return a.Status == store.Ready }) {
		t.Fatalf("a series with a missing slice is shown as %+v", study)
	}
	r.call(422, "POST /studies/"+study.ID+"/analyses", `{"series": ["`+study.Series[0].ID+`"]}`).says("cannot be analysed")
	r.push(instances[withheld])
	if got := r.fluidColumns(r.ready().ID); got != 3 || r.studies()[0].Series[0].Problem != "" {
		t.Errorf("once complete: %v columns in %+v", got, r.studies())
	}
}

func TestLateInstancesReplaceTheResultAndKeepTheBrushes(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	instances := tinyStudy(t, "A", 3)
	r.push(instances[:28]...) // a reference and six directions are a series too
	first := r.ready()
	path := "/analyses/" + first.ID
	scan := bodyOf[struct{ Scan string }](r.call(200, "GET "+path+"/view", "")).Scan
	placed := `{"version": 1, "fields": ["FA", "MD", "RD"], "scan": "` + scan + `", "features": [{"name": "kept",
		"brushes": [{"on": "range", "field": "MD", "range": [0.002, 1]}], "cleanup": {"seeds": [[10, 20, -5]]}}]}`
	r.call(204, "PUT "+path+"/brushes", placed, "If-Match", r.call(200, "GET "+path+"/brushes", "").header.Get("ETag"))

	r.push(instances[:28]...)
	if again := r.ready(); again.Revision != first.Revision {
		t.Error("sending the same instances again made a new result")
	}
	r.push(instances[28:]...)
	if late := r.ready(); late.ID != first.ID || late.Revision <= first.Revision {
		t.Errorf("late instances gave %+v after %+v", late, first)
	}
	r.push(tinyStudy(t, "A", 5)...)
	if got := r.fluidColumns(r.ready().ID); got != 5 || r.studies()[0].Instances != 36 {
		t.Errorf("corrected instances gave %v columns", got)
	}
	saved := r.call(200, "GET "+path+"/brushes", "")
	saved.says("kept", "seeds")
	r.call(200, "POST "+path+"/classify", string(saved.body))
}

func TestTheSameUIDsUnderAnotherPatient(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	a, b := tinyStudy(t, "A", 3), tinyStudy(t, "B", 7)
	var mixed []*dicom.Dataset
	for n := range a {
		mixed = append(mixed, a[n], b[n])
	}
	r.push(mixed...)
	found := map[string]float64{}
	for _, study := range r.settled() {
		found[study.PatientID] = r.fluidColumns(study.Analyses[0].ID)
	}
	if len(found) != 2 || found["A"] != 3 || found["B"] != 7 {
		t.Errorf("the columns of fluid are %v", found)
	}
}

// traces returns the files of a data folder that have the secret in their path or their content.
func traces(t *testing.T, dir string) (inName, inContent []string) {
	t.Helper()
	err := filepath.WalkDir(dir, func(name string, entry fs.DirEntry, err error) error {
		if strings.Contains(name, secret) {
			inName = append(inName, name)
		}
		if content, _ := os.ReadFile(name); bytes.Contains(content, []byte(secret)) {
			inContent = append(inContent, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return inName, inContent
}

func TestDeletingAStudyRemovesAllThatWasDerived(t *testing.T) {
	t.Parallel()
	pacs := newFakePACS(t)
	pacs.refusing.Store(true)
	r := newRig(t, Config{Destinations: pacs.destinations()})
	r.upload(201, dwiFiles(secret+"/"+secret, tinyDTI(3))...)
	r.push(tinyStudy(t, "A", 3)...)
	named := strings.Replace(fluidBrushes, "fluid", secret, 1)
	for _, study := range r.settled() {
		path := "/analyses/" + study.Analyses[0].ID
		r.call(204, "PUT "+path+"/brushes", named, "If-Match", r.call(200, "GET "+path+"/brushes", "").header.Get("ETag"))
		r.call(202, "POST "+path+"/sends", `{"destination": "pacs", "document": `+named+`}`)
	}
	if inName, inContent := traces(t, r.config.DataDir); len(inName) > 0 || len(inContent) < 40 {
		t.Fatalf("before deleting, it is in the names %v and in %d files", inName, len(inContent))
	}
	for _, study := range r.studies() {
		r.call(204, "DELETE /studies/"+study.ID, "")
		r.call(404, "DELETE /studies/"+study.ID, "")
		r.call(404, "GET /analyses/"+study.Analyses[0].ID+"/view", "")
	}
	if _, left := traces(t, r.config.DataDir); len(left) > 0 || len(r.service.results.IDs()) > 0 {
		t.Errorf("it is still in %v, and %v are in memory", left, r.service.results.IDs())
	}
}

func TestRetention(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Retention: time.Hour})
	r.push(tinyStudy(t, "A", 3)...)
	study := r.ready().StudyID
	r.stop()
	r = newRig(t, Config{DataDir: r.config.DataDir, Retention: time.Millisecond})
	r.until("the study to expire", func() bool { return len(r.studies()) == 0 })
	r.call(200, "GET /audit", "").says("expired", dicomtest.StudyUID)
	for _, line := range []string{`less than a day after they arrive" retention=1ms`, `expired study" study=` + study} {
		if !strings.Contains(r.log.String(), line) {
			t.Errorf("the log lacks %s:\n%s", line, r.log)
		}
	}
	r.stop()
	if _, left := traces(t, r.config.DataDir); len(left) > 0 {
		t.Errorf("it is still in %v", left)
	}
}

func TestQuotaRefusesAndRecovers(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Limits: Limits{Quota: 200 << 10}})
	ballast := niftiFile("t1.nii", tinyField("", 1))
	ballast.content = append(ballast.content, make([]byte, 180<<10)...)
	r.upload(201, ballast)
	first := r.ready()
	if err := r.tryPush(tinyStudy(t, "A", 3)...); err == nil || !strings.Contains(err.Error(), "A700") {
		t.Errorf("past the quota, C-STORE gave %v", err)
	}
	r.upload(507, ballast).says("quota of 200 KiB")
	r.call(204, "DELETE /studies/"+first.StudyID, "")
	r.push(tinyStudy(t, "A", 3)...)
	r.ready()
}
