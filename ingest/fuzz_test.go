package ingest

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

// FuzzInstance takes a file all the way to voxels, through the vendors' rules and the assembly.
func FuzzInstance(f *testing.F) {
	grid := testGrid("axial", 1)
	grid.Size = [3]int{2, 2, 3}
	for _, form := range dicomtest.Forms() {
		f.Add(dicomtest.Series{Form: form, Diffusion: diffusionOn(grid, testGradients()[:2])}.Instances(f)[0].Part10())
	}
	path := filepath.Join(f.TempDir(), "instance")
	f.Fuzz(func(t *testing.T, data []byte) {
		c := scan(t, writeFile(t, path, data))
		if len(c.Series) == 0 || c.Series[0].contents == nil || c.Series[0].contents.grid.Len() > 1<<16 {
			return
		}
		v, err := c.LoadVolumes(t.Context(), Selection{})
		if err != nil {
			return
		}
		defer v.Close()
		check(t, v.Grid.Validate())
		for n := range v.Count {
			_, _ = v.Volume(n)
		}
		for _, g := range v.Gradients {
			if unit := math.Abs(g.Direction.Norm()-1) < 1e-6; !(g.B >= 0) || math.IsInf(g.B, 0) || !unit && g.Direction != (volume.Vec3{}) {
				t.Errorf("got the gradient %v", g)
			}
		}
	})
}
