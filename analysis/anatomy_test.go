package analysis

import (
	"math"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

var headGrid = volume.Grid{Size: [3]int{50, 70, 50}, Affine: volume.NewAffine(volume.Vec3{-3, 0, 0}, volume.Vec3{0, 3, 0}, volume.Vec3{0, 0, 3}, volume.Vec3{73.5, -103.5, -73.5})}

type ball struct {
	centre volume.Vec3
	radius float64
	value  float32
}

// anatomyOf reduces a field of balls, each over the ones before, in a background of the given value.
func anatomyOf(background float32, balls ...ball) *Anatomy {
	field, all := volume.Field{Grid: headGrid, Data: make([]float32, headGrid.Len())}, make([]int32, headGrid.Len())
	for n := range all {
		all[n], field.Data[n] = int32(n), background
		for _, b := range balls {
			if headGrid.Position(headGrid.Coords(n)).Sub(b.centre).Norm() <= b.radius {
				field.Data[n] = b.value
			}
		}
	}
	return anatomyIn(field, all, Box{Size: headGrid.Size})
}

func (a *Anatomy) solidAt(p volume.Vec3) bool {
	index := headGrid.Affine.Inverse().Apply(p)
	return float64(a.Signal[headGrid.Index(int(index[0]), int(index[1]), int(index[2]))]) >= 255*a.Level
}

func TestTheSurfacePartsTissueFromBackgroundAtAnyScale(t *testing.T) {
	nan := float32(math.NaN())
	for _, c := range [][2]float32{{0, 1}, {30, 1000}, {1e-6, 1e-3}, {-1000, 40}, {nan, 5}} {
		a := anatomyOf(c[0], ball{radius: 70, value: c[1]})
		if !a.solidAt(volume.Vec3{}) || a.solidAt(volume.Vec3{0, 90, 0}) {
			t.Errorf("tissue of %g in %g: the level is %g", c[1], c[0], a.Level)
		}
	}
}

func TestOnlyEyesAreAddedAndCrumbsGo(t *testing.T) {
	eye, sulcus, ventricle, crumb := volume.Vec3{30, 75, -25}, volume.Vec3{0, 50, 55}, volume.Vec3{15, 10, 0}, volume.Vec3{-50, -80, 0}
	a := anatomyOf(0, ball{radius: 60, value: 300}, ball{ventricle, 12, 10}, ball{crumb, 7, 300})
	a.addEyes(anatomyOf(0, ball{radius: 60, value: 1000}, ball{eye, 12, 2500}, ball{sulcus, 12, 2500}, ball{ventricle, 12, 2500}), headGrid)
	for place, want := range map[volume.Vec3]bool{eye: true, {-20, 0, 0}: true, sulcus: false, ventricle: false, crumb: false} {
		if a.solidAt(place) != want {
			t.Errorf("%v is solid: %t", place, !want)
		}
	}
}

func TestAnatomyFieldPrefersPlainT1(t *testing.T) {
	for want, names := range [][]string{
		{"a", "b"}, {"s1_t1ce", "s1_T1", "flair"}, {"FA", "T1", "B0"},
		{"sub01_FA", "sub01_MD", "sub01_t2", "sub01_t1"},
		{"patient1_t2", "patient1_pd", "patient1_adc", "patient1_swi", "patient1_flair"},
		{"FA", "MD", "RD", "AD", "t1_post", "t1_pre"},
	} {
		var r Result
		for _, name := range names {
			r.Fields = append(r.Fields, volume.Field{Name: name})
		}
		if got := r.AnatomyField(); got != want {
			t.Errorf("of %v, got field %d", names, got)
		}
	}
}
