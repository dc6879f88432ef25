package main

import (
	"io"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/volume"
)

func TestSuggestedBrushesAloneGiveTheMask(t *testing.T) {
	t.Chdir(t.TempDir())
	sphere := testSphere()
	for _, field := range sphere.Fields {
		putField(t, "scan/"+field.Name+".nii.gz", field)
	}
	grid := sphere.Truth.Grid
	marks := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}
	for n, label := range sphere.Truth.Labels {
		if i, _, _ := grid.Coords(n); i == grid.Size[0]/2 {
			marks.Labels[n] = label
		}
	}
	putWritten(t, "scan/drawn.nii", func(w io.Writer) error { return nifti.WriteLabels(w, marks, false) })

	invoke(t, 0, "suggest scan --marks scan/drawn.nii --out brushes.json")
	if strings.Contains(content(t, "brushes.json"), "drawn") {
		t.Error("the marks became a field")
	}
	invoke(t, 0, "segment scan --brushes brushes.json --out mask.nii")
	for label := uint8(1); label <= 3; label++ {
		if dice := overlap(sphere.Truth, readMask(t, "mask.nii"), label); dice < 0.85 {
			t.Errorf("feature %d: Dice %.3f", label, dice)
		}
	}
	wantText(t, invoke(t, 1, "suggest scan --marks scan/"+sphere.Fields[0].Name+".nii.gz --out b.json"), "is no label")
}
