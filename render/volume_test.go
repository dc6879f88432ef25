//go:build gl && linux

package render

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

type vec = volume.Vec3

const (
	red, green, blue = 0, 1, 2
	side             = 120
	// radius is what test pictures span, so that a millimetre is two pixels.
	radius = 30
)

// gridOf returns a grid that is centred on the origin and reaches at least 24 mm along each of its axes.
func gridOf(i, j, k vec) volume.Grid {
	var grid volume.Grid
	var origin vec
	for axis, step := range []vec{i, j, k} {
		grid.Size[axis] = int(math.Ceil(48 / step.Norm()))
		origin = origin.Sub(step.Scale(float64(grid.Size[axis]-1) / 2))
	}
	grid.Affine = volume.NewAffine(i, j, k, origin)
	return grid
}

var plainGrid = gridOf(vec{1, 0, 0}, vec{0, 1, 0}, vec{0, 0, 1})

// model takes labels that are given in space through a real analysis and classification.
// The features are red, green and blue, with these opacities.
func model(t *testing.T, grid volume.Grid, label func(p vec) int, opacities ...float64) *scene {
	t.Helper()
	labels := volume.Field{Name: "labels", Grid: grid, Data: make([]float32, grid.Len())}
	for n := range labels.Data {
		labels.Data[n] = float32(label(grid.Position(grid.Coords(n))))
	}
	options := analysis.Options{Background: analysis.BackgroundNone, Normalize: analysis.NormalizeMinMax, Radius: 1}
	result, err := analysis.Run(t.Context(), analysis.Input{Fields: []volume.Field{labels}}, options, nil)
	if err != nil {
		t.Fatal(err)
	}
	document := &analysis.Document{Version: 1, Fields: result.Options.Fields}
	for n, opacity := range opacities {
		color := []string{"#c00000", "#00c000", "#0000c0"}[n]
		document.Features = append(document.Features, analysis.Feature{Name: color, Color: color, Opacity: &opacity,
			Brushes: []analysis.Brush{{On: analysis.OnRange, Field: "labels", Range: &[2]float64{float64(n + 1), float64(n + 1)}}}})
	}
	s := newScene(Subject{result, must(result.Classify(t.Context(), document)), document})
	s.anatomy.Sphere = [4]float64{0, 0, 0, radius}
	return s
}

// shoot draws the features alone, unless the view asks for anatomy.
func shoot(t *testing.T, s *scene, view View) *image.RGBA {
	t.Helper()
	view.Width, view.Height = side, side
	if view.Anatomy == nil {
		view.Anatomy = new(0.0)
	}
	picture, err := s.cast(t.Context(), view.withDefaults(), 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

// at returns a channel at a place in mm right of and above the centre.
func at(picture *image.RGBA, right, up float64, channel int) float64 {
	return float64(picture.Pix[picture.PixOffset(side/2+int(math.Floor(2*right)), side/2-1-int(math.Floor(2*up)))+channel])
}

// patch returns the centre and the extent, in mm right and up, of the pixels where a channel is lit.
func patch(picture *image.RGBA, channel int) (centre, extent [2]float64) {
	var bounds image.Rectangle
	for n := range side * side {
		if picture.Pix[4*n+channel] > 25 {
			bounds = bounds.Union(image.Rect(n%side, n/side, n%side+1, n/side+1))
		}
	}
	return [2]float64{float64(bounds.Min.X+bounds.Max.X-side) / 4, float64(side-bounds.Min.Y-bounds.Max.Y) / 4},
		[2]float64{float64(bounds.Dx()) / 2, float64(bounds.Dy()) / 2}
}

// balls labels a ball about each centre, a later one over an earlier.
func balls(radii []float64, centres ...vec) func(vec) int {
	return func(p vec) (label int) {
		for n, centre := range centres {
			if p.Sub(centre).Norm() <= radii[n] {
				label = n + 1
			}
		}
		return label
	}
}

func TestCreviceIsDarkerThanOpenFace(t *testing.T) {
	// The floor of the groove faces the eye just as the rest of the block does.
	s := model(t, plainGrid, func(p vec) int {
		if p[1] > 10 || math.Abs(p[0]) < 2 && p[1] > 2 {
			return 0
		}
		return 1
	}, 1)
	ratio := func(shading string) float64 {
		picture := shoot(t, s, View{Shading: shading})
		return at(picture, 0, 0, red) / at(picture, 14, 0, red)
	}
	if got := ratio(ShadingOcclusion); !(got < 0.7) {
		t.Errorf("with occlusion, the crevice has %.2f of the face's light", got)
	}
	if got := ratio(ShadingPhong); !(math.Abs(got-1) < 0.05) {
		t.Errorf("Phong knows no shadows, but the crevice has %.2f of the face's light", got)
	}
}

func TestImportantCoreShowsOnlyWithExtinctionOptimisation(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{22, 8}, vec{}, vec{}), 0.45, 1)
	if got := at(shoot(t, s, View{}), 0, 0, green); got > 15 {
		t.Errorf("without optimisation the core shows with %g", got)
	}
	optimised := shoot(t, s, View{Shading: ShadingOptimized})
	if core, shell := at(optimised, 0, 0, green), at(optimised, 0, 0, red); core < 60 || core < shell {
		t.Errorf("with optimisation the core has %g and the shell in front of it %g", core, shell)
	}
	if got := at(optimised, 15, 0, red); got < 40 {
		t.Errorf("beside the core, the shell has faded to %g", got)
	}
}

func TestLeftIsLeftAndRoundIsRound(t *testing.T) {
	// Red is on the patient's left, green in front and blue above.
	subject := balls([]float64{6, 6, 6}, vec{-16, 0, 0}, vec{0, 16, 0}, vec{0, 0, 16})
	views := []struct {
		name   string
		view   View
		places map[int][2]float64
	}{
		{"anterior", View{}, map[int][2]float64{red: {16, 0}, blue: {0, 16}}},
		{"posterior", View{Azimuth: 180}, map[int][2]float64{red: {-16, 0}, blue: {0, 16}}},
		{"left", View{Azimuth: 90}, map[int][2]float64{red: {0, 0}, green: {-16, 0}, blue: {0, 16}}},
		{"superior", View{Azimuth: 180, Elevation: 90}, map[int][2]float64{red: {-16, 0}, green: {0, 16}}},
		{"inferior", View{Elevation: -90}, map[int][2]float64{red: {16, 0}, green: {0, 16}}},
	}
	for name, grid := range map[string]volume.Grid{
		"RAS":           plainGrid,
		"LAS":           gridOf(vec{-1, 0, 0}, vec{0, 1, 0}, vec{0, 0, 1}),
		"LPS":           gridOf(vec{-1, 0, 0}, vec{0, -1, 0}, vec{0, 0, 1}),
		"sagittal":      gridOf(vec{0, 1, 0}, vec{0, 0, -1}, vec{2, 0, 0}),
		"oblique thick": gridOf(vec{-0.8, 0.6, 0}, vec{0.48, 0.64, 0.6}, vec{-0.72, -0.96, 1.6}),
	} {
		s := model(t, grid, subject, 1, 1, 1)
		for _, v := range views {
			picture := shoot(t, s, v.view)
			for channel, want := range v.places {
				centre, extent := patch(picture, channel)
				if math.Hypot(centre[0]-want[0], centre[1]-want[1]) > 0.8 || math.Abs(extent[0]-12) > 1.1 || math.Abs(extent[1]-12) > 1.1 {
					t.Errorf("%s grid, %s view: ball %d is at %v and %v across, want %v and 12", name, v.name, channel, centre, extent, want)
				}
			}
		}
		// The anatomy has textures of its own, and must lie where the features do.
		s.features = nil
		if picture := shoot(t, s, View{Anatomy: new(1.0)}); at(picture, 0, 16, red) < 60 || at(picture, 0, -16, red) > 25 {
			t.Errorf("%s grid: the anatomy is upside down", name)
		}
	}
}

func TestEdgeLettersNameThePatientsSides(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{3}, vec{}), 1)
	for azimuth, want := range map[float64]string{0: "RL", 180: "LR"} {
		picture := must(s.cast(t.Context(), View{Width: 400, Height: 400, Azimuth: azimuth}.withDefaults(), 1, 100))
		got := ""
		// Both letters have a stem, but only an R has a stroke over the top.
		for _, x := range []int{42, 400 - 42} {
			switch stem, top := picture.RGBAAt(x-11, 200).R > 128, picture.RGBAAt(x, 200-19).R > 128; {
			case stem && top:
				got += "R"
			case stem:
				got += "L"
			}
		}
		if got != want {
			t.Errorf("at azimuth %g the edges read %q, want %q", azimuth, got, want)
		}
	}
}

func TestOpacityDependsOnNeitherStepNorVoxelSize(t *testing.T) {
	haze := balls([]float64{20}, vec{})
	fine, coarse := model(t, plainGrid, haze, 0.18), model(t, gridOf(vec{1, 0, 0}, vec{0, 2, 0}, vec{0, 0, 1}), haze, 0.18)
	want := at(shoot(t, fine, View{SamplingRate: 2}), 0, 0, red)
	if want < 60 || want > 160 {
		t.Fatalf("the ball is no haze: it shows with %g", want)
	}
	// The far surface is found to half a step, which is 8% of the ball at the longest step.
	for _, s := range []*scene{fine, coarse} {
		for _, rate := range []float64{0.3, 0.5, 1} {
			if got := at(shoot(t, s, View{SamplingRate: rate}), 0, 0, red); math.Abs(got-want) > 0.1*want {
				t.Errorf("at rate %g and spacing %v the haze shows with %g, want %g", rate, s.grid.Spacing(), got, want)
			}
		}
	}
}

func TestSurfacesHaveNoWoodGrain(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{22}, vec{}), 1)
	sparse, dense := shoot(t, s, View{Azimuth: 25, SamplingRate: 0.3}), shoot(t, s, View{Azimuth: 25, SamplingRate: 2})
	for right := -17.0; right < 17; right += 0.5 {
		if got, want := at(sparse, right, 3, red), at(dense, right, 3, red); math.Abs(got-want) > 8 {
			t.Errorf("at %g mm a long step gives %g and a short one %g", right, got, want)
		}
	}
}

func TestNoLoneVoxelIsSmoothedAwayOrSkipped(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var lone []vec
	for n := range 64 {
		lone = append(lone, plainGrid.Position(3+n%8*5+random.IntN(2), random.IntN(48), 3+n/8*5+random.IntN(2)))
	}
	s := model(t, plainGrid, func(p vec) int { return min(balls(make([]float64, len(lone)), lone...)(p), 1) }, 0.8)
	picture := shoot(t, s, View{})
	for _, p := range lone {
		if got := at(picture, -p[0], p[2], red); got < 40 {
			t.Errorf("the voxel at %v shows with only %g", p, got)
		}
		if got := at(picture, -p[0]+1.2, p[2], red); got > 25 {
			t.Errorf("the voxel at %v spreads to its neighbour with %g", p, got)
		}
	}
}

func TestClipPlaneCutsTheNearSide(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{20, 6}, vec{}, vec{0, 9, 0}), 1, 1)
	for _, c := range []struct {
		view View
		want int
	}{
		{View{}, red},
		{View{Clip: "coronal", ClipOffset: 9.0 / radius}, green},
		{View{Clip: "coronal", ClipOffset: 9.0 / radius, Azimuth: 180}, green},
		{View{Clip: "coronal", ClipOffset: -9.0 / radius}, red},
	} {
		picture := shoot(t, s, c.view)
		if shown, hidden := at(picture, 0, 0, c.want), at(picture, 0, 0, 1-c.want); shown < 150 || hidden > 25 {
			t.Errorf("%+v: channel %d has %g and the other %g", c.view, c.want, shown, hidden)
		}
	}
	if _, extent := patch(shoot(t, s, View{Clip: "axial", Elevation: 1}), red); math.Abs(extent[1]-20) > 1.5 {
		t.Errorf("half a ball of 40 mm is %g mm high", extent[1])
	}
}

func TestFalloffAndColourChangeThePicture(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{10}, vec{}), 1)
	solid := at(shoot(t, s, View{}), 0, 0, red)
	s.features.Falloff = make([]uint8, len(s.features.Labels))
	for n := range s.features.Falloff {
		s.features.Falloff[n] = 40
	}
	if faded := at(shoot(t, s, View{}), 0, 0, red); faded > solid/2 || faded < 15 {
		t.Errorf("fall-off takes the ball from %g to %g", solid, faded)
	}
	copy(s.palette[4:], []uint8{0, 0, 255})
	if got := at(shoot(t, s, View{}), 0, 0, red); got > 10 {
		t.Errorf("the ball was made blue, and still has %g of red", got)
	}
}

func TestAVolumeTooLongForTheDriverFailsEveryTime(t *testing.T) {
	s := model(t, plainGrid, balls([]float64{10}, vec{}), 1)
	s.features = &analysis.Segmentation{Size: [3]int{20000, 1, 1}, Labels: make([]uint8, 20000)}
	for range 2 {
		if _, err := s.cast(t.Context(), View{Width: side, Height: side}.withDefaults(), 1, 0); err == nil {
			t.Error("got a picture")
		}
	}
}
