package pipeline_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline"
)

// inExampleFolder enters a new folder with brushes.json and a cohort of two sphere phantoms.
func inExampleFolder() (leave func()) {
	before, err := os.Getwd()
	check(err)
	folder, err := os.MkdirTemp("", "cipd-example")
	check(err)
	check(os.Chdir(folder))
	for seed, subject := range []string{"cohort/first", "cohort/second"} {
		sphere := phantom.Sphere(uint64(seed))
		check(os.MkdirAll(subject, 0o700))
		check(os.WriteFile("brushes.json", sphere.Brushes, 0o600))
		for _, field := range sphere.Fields {
			check(atomicfile.Write(filepath.Join(subject, field.Name+".nii"), func(w io.Writer) error {
				return nifti.WriteFloat(w, field.Grid, 1, func(int) ([]float32, error) { return field.Data, nil }, false)
			}))
		}
	}
	return func() {
		check(os.Chdir(before))
		check(os.RemoveAll(folder))
	}
}

func TestWholeNumbersMayBeWrittenAsFloats(t *testing.T) {
	const document = `{"version": 1.0, "fields": ["FA", "MD"], "analysis": {"radius": 2e0}, "features": []}`
	for _, text := range []string{document, `{"record": 1.0, "voxels": [3.0], "document": ` + document + `}`} {
		if b, err := pipeline.ParseBrushes([]byte(text)); err != nil || b.Document.Analysis.Radius != 2 {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestAnExportNeverReplacesTheScan(t *testing.T) {
	defer inExampleFolder()()
	brushes, err := pipeline.ReadBrushes("brushes.json")
	check(err)
	scan, err := pipeline.Run(t.Context(), pipeline.Request{Paths: []string{"cohort/first"}}, nil)
	check(err)
	mask, err := brushes.Apply(t.Context(), scan)
	check(err)
	if _, err := mask.Save(t.Context(), "cohort/second/../first/A.nii"); err == nil || !strings.Contains(err.Error(), "is also an input") {
		t.Errorf("got %v", err)
	}
}

func TestExportsWarnOfAStrayFileWithoutItsName(t *testing.T) {
	defer inExampleFolder()()
	check(os.Rename("cohort/first", "cohort/case1"))
	check(os.Rename("cohort/second/A.nii", "cohort/case1/case2_A.nii"))
	subjects, err := pipeline.Subjects("cohort", "")
	check(err)
	brushes, err := pipeline.ReadBrushes("brushes.json")
	check(err)
	batch := pipeline.Batch{Subjects: subjects[:1], Preset: brushes.Document, Formats: []string{"record.json"}, Out: "out"}
	check(batch.Run(t.Context()))
	record, err := os.ReadFile("out/case1/mask.record.json")
	check(err)
	if text := string(record); !strings.Contains(text, "named after another subject") || strings.Contains(text, "case2") {
		t.Errorf("got %s", text)
	}
}

func TestTheStatisticsCanBeCancelled(t *testing.T) {
	defer inExampleFolder()()
	brushes, err := pipeline.ReadBrushes("brushes.json")
	check(err)
	scan, err := pipeline.Run(t.Context(), pipeline.Request{Paths: []string{"cohort/first"}}, nil)
	check(err)
	mask, err := brushes.Apply(t.Context(), scan)
	check(err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := mask.Save(ctx, "mask.csv"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
