//go:build gl && linux

package render

import (
	"image/color"
	"math"
	"testing"
)

// closeUp draws the middle 15 mm, at 20 pixels to the millimetre, and says where red shows.
func closeUp(t *testing.T, s *scene, view View) func(right, up float64) bool {
	view.Width, view.Height, view.Zoom, view.Anatomy = 300, 300, 4, new(0.0)
	picture := must(s.cast(t.Context(), view.withDefaults(), 1, 0))
	return func(right, up float64) bool { return picture.RGBAAt(int(150+20*right), int(150-20*up)).R > 25 }
}

// roughness is how far, in mm, the outline of a ball about the centre departs from its own course over 10°.
func roughness(shows func(right, up float64) bool) float64 {
	var radii [180]float64
	for n := range radii {
		for sin, cos := math.Sincos(float64(n) * math.Pi / 90); shows(radii[n]*cos, radii[n]*sin); {
			radii[n] += 0.01
		}
	}
	sum := 0.0
	for n, r := range radii {
		off := r - (radii[(n+5)%180]+radii[(n+175)%180])/2
		sum += off * off
	}
	return math.Sqrt(sum / 180)
}

func TestRefiningTakesTheCornersOffAnOutline(t *testing.T) {
	for _, voxel := range []vec{{2, 2, 2}, {1, 1, 2}} {
		s := model(t, gridOf(vec{voxel[0], 0, 0}, vec{0, voxel[1], 0}, vec{0, 0, voxel[2]}), balls([]float64{6}, vec{0.3, 0.2, 0.4}), 1)
		view := View{Azimuth: 25, Elevation: 10}
		refined := roughness(closeUp(t, s, view))
		// This leaves room for the voxels, and none for a finer copy.
		s.maxTexels = float64(s.grid.Len())
		plain := roughness(closeUp(t, s, view))
		if refined > 0.75*plain {
			t.Errorf("voxels of %v mm: the outline is rough by %.3f mm, and by %.3f mm unrefined", voxel, refined, plain)
		}
	}
}

func TestThinPartsOfCoarseVoxelsKeepTheirWidth(t *testing.T) {
	for _, voxel := range []vec{{2.3, 2.3, 2.3}, {0.91, 0.91, 4.4}} {
		grid := gridOf(vec{voxel[0], 0, 0}, vec{0, voxel[1], 0}, vec{0, 0, voxel[2]})
		for name, inside := range map[string]func(vec) bool{
			"a voxel": func(p vec) bool { return p.Norm() < 0.1 },
			"a line":  func(p vec) bool { return math.Hypot(p[0], p[1]) < 0.1 },
			"a sheet": func(p vec) bool { return math.Abs(p[0]) < 0.1 && p.Norm() < 15 },
		} {
			shows := closeUp(t, model(t, grid, func(p vec) int { return map[bool]int{true: 1}[inside(p)] }, 1), View{})
			half := 0.0
			for shows(half, 0) {
				half += 0.01
			}
			if width := 2 * half / voxel[0]; width < 0.7 || width > 1.5 {
				t.Errorf("%s of %v mm is drawn %.2f voxels wide", name, voxel, width)
			}
		}
	}
}

func TestOnWhiteColoursStayAndGlassShows(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{20, 8}, vec{}, vec{}), 0, 1)
	onWhite, onBlack := shoot(t, s, View{Background: BackgroundWhite}), shoot(t, s, View{Background: BackgroundBlack})
	if white, black := onWhite.RGBAAt(1, 1), onBlack.RGBAAt(1, 1); white != (color.RGBA{255, 255, 255, 255}) || black != (color.RGBA{A: 255}) {
		t.Errorf("the backgrounds are %v and %v", white, black)
	}
	for channel := range 3 {
		if a, b := at(onWhite, 0, 0, channel), at(onBlack, 0, 0, channel); math.Abs(a-b) > 8 {
			t.Errorf("channel %d of a solid feature is %g on white and %g on black", channel, a, b)
		}
	}
	glass := shoot(t, s, View{Background: BackgroundWhite, Anatomy: new(contextOpacity)})
	darkest := 255.0
	for right := 12.0; right < 24; right += 0.5 {
		darkest = min(darkest, at(glass, right, 0, red))
	}
	if darkest > 200 {
		t.Errorf("the rim of the anatomy is as light as %g", darkest)
	}
}
