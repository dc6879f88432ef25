package api

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

func TestDirectionsAreThePatientsOnAnyGrid(t *testing.T) {
	t.Parallel()
	fibre := volume.Vec3{0.8, -0.48, 0.36}
	for name, steps := range map[string][3]volume.Vec3{
		"RAS":                  {{2, 0, 0}, {0, 2, 0}, {0, 0, 2}},
		"sagittal":             {{0, -2, 0}, {0, 0, -2}, {-4, 0, 0}},
		"oblique and mirrored": {{-1.6, 0, 1.2}, {1.8, 0, 2.4}, {0, -5, 0}},
	} {
		series := tinyDTI(0)
		series.Grid.Affine = volume.NewAffine(steps[0], steps[1], steps[2], volume.Vec3{})
		series.Read = func(n, offset int, dst []float32) error {
			along := series.Gradients[n].Direction.Dot(fibre)
			for at := range dst {
				diffusivity := 0.0003 + 0.00001*float64((offset+at)%7) + 0.0012*along*along
				dst[at] = float32(4000 * math.Exp(-series.Gradients[n].B*diffusivity))
			}
			return nil
		}
		r := newRig(t, Config{})
		r.upload(201, dwiFiles("dwi", series)...)
		path := "GET /analyses/" + r.ready().ID
		if view := bodyOf[tellingView](r.call(200, path+"/view", "")); !view.Directions || view.first() != "FA" {
			t.Errorf("%s: %+v", name, view)
		}
		directions := packetOf(r.call(200, path+"/directions", ""))
		voxels := volume.Grid{Size: directions.Size}.Len()
		if voxels == 0 || len(directions.arrays) != 3*voxels {
			t.Fatalf("%s: %d bytes for %d voxels", name, len(directions.arrays), voxels)
		}
		for n, got := range directions.arrays {
			if want := 255 * math.Abs(fibre[n/voxels]); math.Abs(float64(got)-want) > 1 {
				t.Fatalf("%s: component %d is %d, want %.0f", name, n/voxels, got, want)
			}
		}
	}
}

type tellingView struct {
	Fields     []struct{ Name string }
	Telling    []int
	Directions bool
}

func (v tellingView) first() string { return v.Fields[v.Telling[0]].Name }

func TestACaseOpensOnItsMostTellingField(t *testing.T) {
	t.Parallel()
	for want, names := range map[string][]string{
		"visit_flair": {"a", "visit_flair"},
		"a":           {"a", "blank_flair"},
	} {
		r := newRig(t, Config{})
		var files []namedFile
		for n, name := range names {
			field := tinyField(name, uint64(n))
			if strings.HasPrefix(name, "blank") {
				// A wholly constant axis is refused.
				copy(field.Data, slices.Repeat([]float32{1000}, len(field.Data)-8))
			}
			files = append(files, niftiFile(name+".nii", field))
		}
		r.upload(201, files...)
		path := "GET /analyses/" + r.ready().ID
		view := bodyOf[tellingView](r.call(200, path+"/view", ""))
		if view.first() != want || len(view.Telling) != len(view.Fields) || view.Directions {
			t.Errorf("of %v: %+v, want %s first", names, view, want)
		}
		r.call(404, path+"/directions", "")
	}
}
