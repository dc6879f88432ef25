package store

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/format/dicom"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t testing.TB, dir string) *Store {
	t.Helper()
	s, err := Open(t.Context(), dir, 0)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// instance returns image n of a patient's study. All patients have the same UIDs.
func instance(patient string, n int) *dicom.Dataset {
	return dicom.New().Set(dicom.SOPClassUID, dicom.MRImageStorage).Set(dicom.SOPInstanceUID, "1.2.3.1."+string(rune('1'+n))).
		Set(dicom.PatientName, patient).Set(dicom.PatientID, "ID-of-"+patient).
		Set(dicom.StudyInstanceUID, "1.2.3").Set(dicom.SeriesInstanceUID, "1.2.3.1").
		SetVR(dicom.PixelData, "OW", make([]byte, 4096))
}

// deliver makes one delivery and returns the study of its last instance.
func deliver(t testing.TB, s *Store, instances ...*dicom.Dataset) (study string) {
	t.Helper()
	delivery := s.Deliver(1 << 20)
	for _, dataset := range instances {
		stored, err := delivery.Add(t.Context(), bytes.NewReader(dataset.Part10()))
		check(t, err)
		study = stored.StudyID
	}
	check(t, delivery.Close())
	return study
}

// sortOut does the sort job's part: the study has one series, which calls for an analysis.
func sortOut(t testing.TB, s *Store, id, fingerprint string) Study {
	t.Helper()
	study := must(s.Study(t.Context(), id))
	check(t, s.SaveSorting(t.Context(), Sorting{
		SortJob: SortJob{id, study.Deliveries}, Instances: study.Instances,
		Series: []Series{{ID: "dti", Name: "DTI of " + study.PatientName, Kind: "diffusion", Fingerprint: fingerprint}},
		Plans:  []Plan{{Name: "DTI", Series: []string{"dti"}}},
	}))
	return must(s.Study(t.Context(), id))
}

// finish does the analyse job's part: the result and the first brushes are both content.
func finish(t testing.TB, s *Store, id, content string) Analysis {
	t.Helper()
	run := must(s.Begin(t.Context(), AnalyseJob{id, must(s.Analysis(t.Context(), id)).Run}, func() {}))
	defer run.End()
	check(t, run.Finish(t.Context(), result(t, s, content)))
	return must(s.Analysis(t.Context(), id))
}

func result(t testing.TB, s *Store, content string) Result {
	path := s.ScratchPath()
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return Result{Path: path, Options: analysis.Options{Fields: []string{"FA", "MD"}}, Brushes: func(saved []byte) ([]byte, error) {
		if saved == nil {
			saved = []byte(content)
		}
		return saved, nil
	}}
}

// analysed makes a study with a result, brushes and a waiting send, all of which quote the patient.
func analysed(t testing.TB, s *Store, patient string) Analysis {
	t.Helper()
	study := sortOut(t, s, deliver(t, s, instance(patient, 0), instance(patient, 1)), "first")
	a := finish(t, s, study.Analyses[0].ID, "result of "+patient)
	must(s.AddSend(t.Context(), a, "pacs", []Parcel{{"seg", [][]byte{[]byte("SEG of " + patient)}}}, nil))
	return a
}

// filesWith returns the files below dir that have text in their content or their path.
func filesWith(t testing.TB, dir, text string) (found []string) {
	t.Helper()
	check(t, filepath.WalkDir(dir, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(name)
		if bytes.Contains(append(content, name...), []byte(text)) {
			found = append(found, name)
		}
		return err
	}))
	return found
}

func waiting(t testing.TB, s *Store, kind string) int {
	return must(one(t.Context(), s.db, single[int], `SELECT count(*) FROM river_job WHERE kind = $1 AND state = 'available'`, kind))
}
