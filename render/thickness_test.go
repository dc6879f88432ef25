//go:build gl && linux

package render

import (
	"math"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// meanOver returns the mean of a channel within 8 mm of the picture's centre.
func meanOver(t *testing.T, s *scene, view View, channel int) float64 {
	picture, sum := shoot(t, s, view), 0.0
	for n := range 16 * 16 {
		sum += at(picture, float64(n%16-8), float64(n/16-8), channel)
	}
	return sum / (16 * 16)
}

func TestLightDoesNotDependOnSliceThickness(t *testing.T) {
	// The faces of this block lie between voxels at each thickness, so that it is the same block in all.
	block := func(p vec) int {
		if max(math.Abs(p[0]), math.Abs(p[1]), math.Abs(p[2])) < 12 {
			return 1
		}
		return 0
	}
	for name, view := range map[string]View{
		"a feature from above":  {Elevation: 90},
		"a feature from aslant": {Azimuth: ObliqueAzimuth, Elevation: 50},
		"a feature, optimised":  {Elevation: 90, Shading: ShadingOptimized},
		"the anatomy":           {Elevation: 90, Anatomy: new(1.0)},
	} {
		var reds []float64
		for _, thickness := range []float64{0.75, 1.5, 3, 6} {
			s := model(t, gridOf(vec{0.75, 0, 0}, vec{0, 0.75, 0}, vec{0, 0, thickness}), block, 0.8)
			if view.Anatomy != nil {
				s.features = nil
			}
			reds = append(reds, meanOver(t, s, view, red))
		}
		if slices.Min(reds) < 0.9*slices.Max(reds) || reds[0] < 100 {
			t.Errorf("%s has the reds %.0f as its slices thicken", name, reds)
		}
	}
}

func TestFewSlicesShowTheirAnatomy(t *testing.T) {
	for slices := 1; slices <= 3; slices++ {
		grid := plainGrid
		grid.Size[2], grid.Affine[2] = slices, [4]float64{0, 0, 3, 0}
		// A bright half lies beside a dark one.
		s := model(t, grid, func(p vec) int { return 2 + int(math.Copysign(1, p[0])) })
		for _, texels := range []float64{1 << 25, 200} {
			s.maxTexels = texels
			picture := shoot(t, s, View{Elevation: 90, Anatomy: new(1.0)})
			if bright, dark := at(picture, -12, 0, green), at(picture, 12, 0, green); math.Abs(bright-255) > 10 || math.Abs(dark-85) > 10 {
				t.Errorf("%d slices in %g texels show 255 as %g and 85 as %g", slices, texels, bright, dark)
			}
		}
	}
}

func TestLabelsShowOutsideTheAnatomy(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{4}, vec{-18, 0, 16}), 1)
	head := volume.Grid{Size: [3]int{8, 8, 8}}
	s.anatomy.Box, s.anatomy.Signal = analysis.Box{Origin: [3]int{20, 20, 20}, Size: head.Size}, slices.Repeat([]uint8{255}, head.Len())
	picture := shoot(t, s, View{Anatomy: new(1.0)})
	if label, anatomy := at(picture, 18, 16, red)-at(picture, 18, 16, green), at(picture, 0, 0, green); label < 100 || anatomy < 100 {
		t.Errorf("the label shows as %g and the anatomy as %g", label, anatomy)
	}
}
