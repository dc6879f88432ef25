package ingest

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// The expected tables of the real scans come from dcm2niix.
func TestRealScansGiveTheirGradientTables(t *testing.T) {
	for _, name := range []string{"canon", "ge", "philips", "siemens-mosaic", "siemens-xa", "toshiba", "uih"} {
		t.Run(name, func(t *testing.T) {
			folder := testenv.Scan(t, "dwi", name)
			var want struct {
				Shape     [3]int
				Gradients [][4]float64
			}
			raw, err := os.ReadFile(filepath.Join(folder, "expected.json"))
			check(t, err)
			check(t, json.Unmarshal(raw, &want))

			d := load(t, Selection{}, filepath.Join(folder, "dicom.zip"))
			if d.Diffusion.Grid.Size != want.Shape || len(d.Diffusion.Gradients) != len(want.Gradients) || len(d.Warnings) > 0 {
				t.Fatalf("got %v × %d and warnings %q, want %v × %d", d.Diffusion.Grid.Size, len(d.Diffusion.Gradients), d.Warnings, want.Shape, len(want.Gradients))
			}
			for _, row := range want.Gradients {
				g := volume.Gradient{B: row[0], Direction: volume.Vec3(row[1:]).Unit()}
				if !g.IsReference() && !slices.ContainsFunc(d.Diffusion.Gradients, func(ours volume.Gradient) bool {
					return math.Abs(ours.B-g.B) < 1 && math.Abs(ours.Direction.Dot(g.Direction)) > 0.9999
				}) {
					t.Errorf("no gradient is %v", g)
				}
			}
		})
	}
}

func TestRealStudySortsItselfOut(t *testing.T) {
	c := scan(t, testenv.Scan(t, "dwi", "siemens-xa", "dicom.zip"))
	want := map[int]Kind{5: KindVolume, 10: KindDiffusion, 11: KindVolume, 12: KindVolume, 13: KindVolume, 14: KindOther, 99: KindOther}
	if len(c.Series) != len(want) {
		t.Fatalf("got %d series, want %d", len(c.Series), len(want))
	}
	for _, s := range c.Series {
		if s.Kind != want[s.Number] || s.Problem != nil {
			t.Errorf("%s is %s with problem %v, want %s", s.label(), s.Kind, s.Problem, want[s.Number])
		}
	}
}

func TestRealMosaicIsTheSameInNineSyntaxes(t *testing.T) {
	paths, err := filepath.Glob(testenv.Scan(t, "syntaxes", "*.dcm"))
	check(t, err)
	if len(paths) != 9 {
		t.Fatalf("found %d files", len(paths))
	}
	want := load(t, Selection{}, paths[0]).Fields[0]
	for _, path := range paths[1:] {
		if got := load(t, Selection{}, path).Fields[0]; !got.Grid.Same(want.Grid) || !slices.Equal(got.Data, want.Data) {
			t.Errorf("%s differs from %s", path, paths[0])
		}
	}
}
