package api

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// exported returns an export and the warnings in its header.
func (c apiClient) exported(analysis, format, document string) (file string, warnings []string) {
	c.t.Helper()
	answer := c.call(200, "POST /analyses/"+analysis+"/mask?format="+format, document)
	peertest.Check(c.t, json.Unmarshal([]byte(answer.header.Get("Cipd-Warnings")), &warnings))
	return string(answer.body), warnings
}

func TestAStaleResultSaysSoWhereverItGoes(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Destinations: newFakePACS(t).destinations()})
	instances, slicesPerVolume := tinyStudy(t, "A", 3), tinyGrid.Size[2]
	late := instances[len(instances)-slicesPerVolume:]
	r.push(instances[:len(instances)-slicesPerVolume]...)
	id := r.ready().ID
	send := func() store.Send {
		return bodyOf[store.Send](r.call(202, "POST /analyses/"+id+"/sends", `{"destination": "pacs", "document": `+fluidBrushes+`}`))
	}
	const mark = "Possibly out of date"
	marks := func(warnings []string) int { return strings.Count(strings.Join(warnings, ""), mark) }
	want := func(status string, stale int) {
		t.Helper()
		for _, a := range []store.Analysis{bodyOf[store.Analysis](r.call(200, "GET /analyses/"+id, "")), r.studies()[0].Analyses[0]} {
			if a.Status != status || marks([]string{a.Stale}) != stale {
				t.Errorf("want %s, got %+v", status, a)
			}
		}
		for _, format := range []string{"nii", "seg.nrrd", "dcm", "dicom.zip", "fields.zip", "record.json", "csv"} {
			if file, warnings := r.exported(id, format, fluidBrushes); marks(warnings) != stale || min(1, strings.Count(file, mark)) != stale {
				t.Errorf("%s, %s: the header has %q, and the file has the mark %d times", status, format, warnings, strings.Count(file, mark))
			}
		}
		if sent := send(); marks(sent.Warnings) != stale {
			t.Errorf("%s: the send has %q", status, sent.Warnings)
		}
	}
	want(store.Ready, 0)
	first := r.sends(id)[0].ID

	association := r.service.store.Deliver(1 << 20)
	_, err := association.Add(t.Context(), bytes.NewReader(late[0].Part10()))
	peertest.Check(t, err)
	want(store.Queued, 1)

	peertest.Check(t, association.Close()) // with a volume incomplete
	r.settled()
	want(store.Failed, 1)

	r.push(late...)
	r.ready()
	want(store.Ready, 0)
	sends := r.sends(id)
	if earliest := sends[slices.IndexFunc(sends, func(s store.Send) bool { return s.ID == first })]; marks(earliest.Warnings) != 1 {
		t.Errorf("the send of the first result has %q", earliest.Warnings)
	}
}

func TestExportsHaveTheWarningsOfTheAnalysisAndNoNames(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	files := dwiFiles(secret+" Smith/raw "+secret, tinyDTI(3))
	files[0].name = secret + " Smith/" + secret + ".nii.gz"
	r.upload(201, files...)
	id := r.ready().ID
	const warning = "no gradient tables have its name"
	for _, format := range []string{"seg.nrrd", "dicom.zip", "fields.zip", "record.json", "csv"} {
		file, warnings := r.exported(id, format, fluidBrushes)
		if !strings.Contains(strings.Join(warnings, ""), warning) || !strings.Contains(file, warning) {
			t.Errorf("%s lacks the warning; its header has %q", format, warnings)
		}
		for _, private := range []string{secret, "Smith", r.config.DataDir} {
			if strings.Contains(file, private) {
				t.Errorf("%s has %q", format, private)
			}
		}
	}
}

func TestALoneSEGSaysThatViewersMayMisreadIt(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.push(tinyStudy(t, "A", 3)...)
	id := r.ready().ID
	for format, want := range map[string]bool{"dcm": true, "dicom.zip": false} {
		file, warnings := r.exported(id, format, fluidBrushes)
		if strings.Contains(strings.Join(warnings, ""), "may scramble") != want || strings.Contains(file, "MAY SHOW SCRAMBLED") != want {
			t.Errorf("%s: the warning should be there: %v; the header has %q", format, want, warnings)
		}
	}
}
