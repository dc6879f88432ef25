package main

import (
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

func TestBuiltInPresetsAreKnownByName(t *testing.T) {
	t.Chdir(t.TempDir())
	dicomtest.Series{Diffusion: coarseHead().Diffusion}.Write(t, "cohort/one")
	// Results may well be put in a folder of the preset's name.
	invoke(t, 0, "batch cohort --preset fluid --out fluid")
	wantText(t, invoke(t, 0, "segment cohort/one --brushes fluid --out fluid.nii"), "mL  Fluid")
	if mask := readMask(t, "fluid.nii"); millilitres(mask) < 20 || !slices.Equal(mask.Labels, readMask(t, "fluid/one/mask.nii.gz").Labels) {
		t.Errorf("segment gives %.0f mL, or batch another mask", millilitres(mask))
	}
	put(t, "white-matter", `{"version": 1, "fields": ["FA", "MD"], "features": [{"name": "my own"}]}`)
	wantText(t, invoke(t, 0, "segment cohort/one --brushes white-matter --out own.nii"), "my own")
	wantText(t, invoke(t, 1, "segment cohort/one --brushes csf --out never.nii"), "csf", "white-matter, grey-matter, fluid")
}
