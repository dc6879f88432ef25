package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// putLabels writes the sphere's tissues under other numbers.
func putLabels(t *testing.T, path string, numbers ...float32) {
	truth := testSphere().Truth
	field := volume.Field{Grid: truth.Grid, Data: make([]float32, len(truth.Labels))}
	for n, label := range truth.Labels {
		if label > 0 && int(label) <= len(numbers) {
			field.Data[n] = numbers[label-1]
		}
	}
	putField(t, path, field)
}

func TestAMaskIsImportedExportedAndCompared(t *testing.T) {
	t.Chdir(t.TempDir())
	putSubject(t, "scan", "a")
	putLabels(t, "scan/model.nii.gz", 1, 2, 4)
	want := readMask(t, "scan/model.nii.gz").Labels
	invoke(t, 0, "import scan --mask scan/model.nii.gz --out first.json")
	first := must(analysis.ParseDocument([]byte(content(t, "first.json"))))
	if len(first.Fields) != 2 || len(first.Features[3].Brushes) == 0 {
		t.Fatalf("the axes are %v, and label 4 has the brushes %v", first.Fields, first.Features[3].Brushes)
	}
	for _, ending := range []string{"nii.gz", "seg.nrrd", "dcm", "dicom.zip"} {
		invoke(t, 0, "segment scan --brushes first.json --out out."+ending)
		if printed := invoke(t, 0, "import scan --mask out."+ending+" --out again.json"); strings.Contains(printed, "out."+ending) {
			t.Errorf("the %s export comes back with a warning: %s", ending, printed)
		}
		invoke(t, 0, "segment scan --brushes again.json --out again.nii")
		if !slices.Equal(readMask(t, "again.nii").Labels, want) {
			t.Errorf("the %s export comes back with other voxels", ending)
		}
		if again := must(analysis.ParseDocument([]byte(content(t, "again.json")))); again.Features[3].Color != first.Features[3].Color {
			t.Errorf("the %s export comes back with the colour %s", ending, again.Features[3].Color)
		}
	}

	putLabels(t, "other.nii.gz", 300, 300, 7)
	wantText(t, invoke(t, 0, "import scan --mask other.nii.gz --out other.json"), "7 becomes 1, 300 becomes 2")
	printed := invoke(t, 0, "compare scan --brushes other.json --reference scan/model.nii.gz --json --against 1=1")
	var agreement analysis.Agreement
	if err := json.Unmarshal([]byte(printed[slices.Index([]byte(printed), '{'):]), &agreement); err != nil {
		t.Fatal(err)
	}
	apart, matched := agreement.Features[0], agreement.Features[1]
	if *apart.Dice != 0 || *apart.MeanDistance <= 0 || *matched.Dice != 1 || *matched.Hausdorff95 != 0 ||
		!slices.Equal(matched.Against, []int{1, 2}) || *agreement.Together.Dice != 1 {
		t.Errorf("cipd compare printed %s", printed)
	}
	wantText(t, invoke(t, 1, "compare scan --brushes other.json --reference scan/model.nii.gz --against 1=3"), "label 3")
	wantText(t, invoke(t, 0, "analyze scan/a_T1w.nii.gz other.nii.gz --out results"), "the axis other seems to be a label map")
}

func TestAnImportedMaskIsCorrectedByMarks(t *testing.T) {
	t.Chdir(t.TempDir())
	putSubject(t, "scan", "a")
	putLabels(t, "model.nii.gz", 1, 2)
	model := readMask(t, "model.nii.gz")
	marked := slices.Index(model.Labels, 2)
	marks := volume.Field{Grid: model.Grid, Data: make([]float32, len(model.Labels))}
	marks.Data[marked] = analysis.MarkNone
	putField(t, "marks.nii.gz", marks)
	invoke(t, 0, "import scan --mask model.nii.gz --out first.json")
	invoke(t, 0, "suggest scan --brushes first.json --marks marks.nii.gz --out second.json")
	invoke(t, 0, "segment scan --brushes second.json --out second.nii")
	second := readMask(t, "second.nii")
	if second.Labels[marked] != 0 || overlap(model, second, 1) < 0.9 || overlap(model, second, 2) < 0.9 {
		t.Errorf("the marked voxel has label %d, and Dice is %g and %g", second.Labels[marked], overlap(model, second, 1), overlap(model, second, 2))
	}
}
