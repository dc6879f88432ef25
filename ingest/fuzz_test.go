package ingest

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

// FuzzInstance takes a file all the way to voxels, through the manufacturers' rules, the assembly and the roles.
func FuzzInstance(f *testing.F) {
	grid := testGrid("axial", 1)
	grid.Size = [3]int{2, 2, 3}
	for _, form := range dicomtest.Forms() {
		f.Add(dicomtest.Series{Form: form, Diffusion: diffusionOn(grid, testGradients()[:2])}.Instances(f)[0].Part10())
	}
	// Single files that are a whole DTI, and a whole T2 of uneven slices.
	f.Add(dicomtest.Series{Form: dicomtest.CanonEnhanced, Diffusion: diffusionOn(grid, testGradients())}.Instances(f)[0].Part10())
	uneven := dicomtest.Series{Form: dicomtest.SiemensXA, Field: &volume.Field{Name: "t2_tse", Grid: grid, Data: make([]float32, grid.Len())}}.Instances(f)[0]
	moved := grid.Affine.Apply(volume.Vec3{0.5, 0, -0.4}).FlipLPS()
	uneven.Item(dicom.PerFrameFunctionalGroupsSequence).Item(dicom.PlanePositionSequence).Set(dicom.ImagePositionPatient, moved[:])
	f.Add(uneven.Set(dicom.ScanningSequence, "SE").Set(dicom.RepetitionTime, 4000).Set(dicom.EchoTime, 100).Part10())
	path := filepath.Join(f.TempDir(), "instance")
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Scan(t.Context(), writeFile(t, path, data))
		if err != nil {
			return
		}
		defer c.Close()
		if len(c.Series) == 0 || c.Series[0].contents == nil || c.Series[0].contents.grid.Len() > 1<<16 {
			return
		}
		for _, sel := range []Selection{{}, {ByRole: true}} {
			if d, err := c.Load(t.Context(), sel); err == nil {
				for _, field := range d.Fields {
					if len(field.Data) != field.Grid.Len() {
						t.Errorf("%s has %d voxels on %v", field.Name, len(field.Data), field.Grid)
					}
				}
				check(t, d.Close())
			}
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
