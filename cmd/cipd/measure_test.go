package main

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

func readTable(t *testing.T, path string) (rows []map[string]string) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(content(t, path))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, cells := range lines[1:] {
		row := map[string]string{}
		for n, column := range lines[0] {
			row[column] = cells[n]
		}
		rows = append(rows, row)
	}
	return rows
}

// NumPy fits the exported fields again, and measures the exported mask in the exported maps.
const remeasure = `
import csv, nibabel, numpy as np
def read(name):
    image = nibabel.load(name)
    assert np.allclose(image.affine, nibabel.load("mask.nii").affine), name
    return image.get_fdata()
mask, fa, md = read("mask.nii"), read("out/fields/FA.nii.gz"), read("out/fields/MD.nii.gz")
slope, r2, right = (read(f"out/maps/{name}.nii.gz") for name in ["MD_on_FA_slope", "MD_on_FA_r2", "right_of_midline"])
assert np.isnan(slope[0, 0, 0])
for at in np.argwhere(mask == 1)[::10]:
    box = tuple(slice(max(n - 3, 0), n + 4) for n in at)
    x, y = (field[box][np.isfinite(slope[box])] for field in (fa, md))
    assert np.isclose(slope[tuple(at)], np.polyfit(x, y, 1)[0], rtol=1e-3, atol=1e-8), at
    assert np.isclose(r2[tuple(at)], np.corrcoef(x, y)[0, 1] ** 2, atol=1e-4), at
for row, side in zip(csv.DictReader(open("sides.csv")), [True, right < 0, right >= 0]):
    part = (mask == 1) & side
    assert int(row["voxels"]) == part.sum()
    for name, field in {"FA": fa, "MD_on_FA_slope": slope, "MD_on_FA_r2": r2}.items():
        assert np.allclose([float(row[name + end]) for end in ["_q1", "_median", "_q3"]], np.percentile(field[part], [25, 50, 75]), rtol=1e-5, atol=0), name
    print(row["side"], "at", "R" if nibabel.affines.apply_affine(nibabel.load("mask.nii").affine, np.argwhere(part)).mean(0)[0] > 0 else "L")
`

func TestMapsAndSidesAgreeWithNumPy(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "fluid.json", fluidBrushes)
	dicomtest.Series{Diffusion: coarseHead().Diffusion}.Write(t, "cohort/whole")
	slab := *coarseHead().Diffusion
	skipped := slab.Grid.Index(0, 0, slab.Grid.Size[2]/2)
	slab.Grid.Size[2] = 3
	slab.Read = func(n, offset int, dst []float32) error { return coarseHead().Diffusion.Read(n, skipped+offset, dst) }
	dicomtest.Series{Diffusion: &slab}.Write(t, "cohort/thin")

	invoke(t, 0, "analyze cohort/whole --maps --out out")
	wantText(t, invoke(t, 0, "segment cohort/whole --brushes fluid.json --sides --out mask.nii --out sides.csv"), "best symmetry in B0")
	wantText(t, invoke(t, 1, "segment cohort/thin --brushes fluid.json --sides --out thin.csv"), "cohort/thin: no midline")

	const batch = "batch cohort --preset fluid.json --out results"
	invoke(t, 0, batch)
	if rows := readTable(t, "results/table.csv"); len(rows) != 4 || rows[0]["side"] != "" {
		t.Errorf("without --sides the table is %v", rows)
	}
	invoke(t, 0, batch+" --sides")
	rows, alone := readTable(t, "results/table.csv"), readTable(t, "sides.csv")
	if len(rows) != 8 || rows[0]["side"] != "both" || !strings.Contains(rows[0]["message"], "no midline") || rows[3]["side"] != "left" || rows[3]["voxels"] != alone[1]["voxels"] {
		t.Errorf("with --sides the table is %v", rows)
	}
	wantText(t, testenv.Python(t, remeasure), "left at L", "right at R")
}
