package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

func TestChosenShellsAreKeptInRecordsAndBatches(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "fluid.json", fluidBrushes)
	series := *coarseHead().Diffusion
	series.Gradients = slices.Clone(series.Gradients)
	for n := 0; n < len(series.Gradients); n += 2 {
		series.Gradients[n].B *= 3
	}
	dicomtest.Series{Diffusion: &series, Form: dicomtest.SiemensMosaic}.Write(t, "cohort/one")

	wantText(t, invoke(t, 0, "segment cohort/one --brushes fluid.json --out all.nii"), "choose the shells 1000")
	invoke(t, 0, "segment cohort/one --brushes fluid.json --shells 0,1000 --out low.nii --out record.json")
	if printed := invoke(t, 0, "segment cohort/one --brushes record.json --out again.nii"); strings.Contains(printed, "shells") {
		t.Error(printed)
	}
	invoke(t, 0, "batch cohort --preset record.json --out recorded")
	invoke(t, 0, "batch cohort --preset fluid.json --shells 1000 --out flagged")
	low := readMask(t, "low.nii").Labels
	for name, same := range map[string]bool{"all.nii": false, "again.nii": true, "recorded/one/mask.nii.gz": true, "flagged/one/mask.nii.gz": true} {
		if slices.Equal(readMask(t, name).Labels, low) != same {
			t.Errorf("%s is the mask of the low shell: %t", name, !same)
		}
	}
	wantText(t, invoke(t, 1, "analyze cohort/one --shells 2000 --out none"), "choose among 1000,3000")
}
