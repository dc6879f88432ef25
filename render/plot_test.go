package render

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// analyse returns the analysis of fields that are functions of the position and of one random number per voxel.
func analyse(t *testing.T, grid volume.Grid, fields ...func(p volume.Vec3, random float64) float64) *analysis.Result {
	t.Helper()
	var input analysis.Input
	for n, value := range fields {
		random := rand.New(rand.NewPCG(1, 2))
		field := volume.Field{Name: fmt.Sprint(strings.Repeat("long name ", n), n), Grid: grid, Data: make([]float32, grid.Len())}
		for index := range field.Data {
			field.Data[index] = float32(value(grid.Position(grid.Coords(index)), random.Float64()))
		}
		input.Fields = append(input.Fields, field)
	}
	result, err := analysis.Run(t.Context(), input, analysis.Options{Background: analysis.BackgroundNone, Normalize: analysis.NormalizeMinMax}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func cubeGrid(flip float64) volume.Grid {
	return volume.Grid{Size: [3]int{16, 16, 16}, Affine: volume.NewAffine(
		volume.Vec3{flip, 0, 0}, volume.Vec3{0, flip, 0}, volume.Vec3{0, 0, 1}, volume.Vec3{-7.5 * flip, -7.5 * flip, -7.5})}
}

func plotOf(t *testing.T, r *analysis.Result) image.Image {
	t.Helper()
	var file bytes.Buffer
	if err := Plot(t.Context(), &file, r); err != nil {
		t.Fatal(err)
	}
	return must(png.Decode(&file))
}

func TestAnticorrelationGlowsHalfwayBetweenTheAxes(t *testing.T) {
	picture := plotOf(t, analyse(t, cubeGrid(1),
		func(_ volume.Vec3, random float64) float64 { return random },
		func(_ volume.Vec3, random float64) float64 { return -random }))
	// Between the axes and their labels, nothing but the density is bright.
	var glow image.Rectangle
	for y := plotHead + panelHead; y < plotHead+panelHead+panelHeight; y++ {
		for x := picture.Bounds().Dx() / 3; x < picture.Bounds().Dx()*2/3; x++ {
			if picture.At(x, y).(color.RGBA).B > 150 {
				glow = glow.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	// The point of a line is where the curves of its samples cross.
	p := panel{low: -0.08, high: 1.08}
	want := image.Pt(picture.Bounds().Dx()/2, plotHead+panelHead+int(p.row(analysis.Curve(1, 0, 0.5))))
	if !want.In(glow.Inset(-2)) || glow.Dx() > 8 || glow.Dy() > 8 {
		t.Errorf("the density glows at %v, want about %v", glow, want)
	}
}

func TestEveryPlaneHasItsHueAtAnyNumberOfAxesAndScale(t *testing.T) {
	var fields []func(volume.Vec3, float64) float64
	for n, scale := range []float64{1, 1e-4, -3e3, 1e-20, 7e20, 0.5, 65535, -1e-3} {
		fields = append(fields, func(p volume.Vec3, random float64) float64 { return scale * (100 + math.Sin(p[n%3]+float64(n)*random)) })
		if n != 2 && n != 7 {
			continue
		}
		result := analyse(t, cubeGrid(1), fields...)
		picture, seen := plotOf(t, result).(*image.RGBA), map[color.RGBA]bool{}
		for pixel := 0; pixel < len(picture.Pix); pixel += 4 {
			seen[color.RGBA{picture.Pix[pixel], picture.Pix[pixel+1], picture.Pix[pixel+2], 255}] = true
		}
		for plane := range min(len(result.Planes()), len(hues)) {
			if !seen[hues[plane]] {
				t.Errorf("%d axes: the key lacks hue %d", n+1, plane)
			}
		}
	}
}

func TestAxisTicks(t *testing.T) {
	for _, c := range []struct {
		axis         analysis.Axis
		title, ticks string
	}{
		{analysis.Axis{Name: "FA", Max: 1}, "FA", "0.0 0.2 0.4 0.6 0.8 1.0"},
		{analysis.Axis{Name: "MD", Unit: "mm²/s", Max: 0.004}, "MD (×0.001 mm²/s)", "0 1 2 3 4"},
		{analysis.Axis{Name: "T1", Min: 130, Max: 2400}, "T1", "500 1000 1500 2000"},
		{analysis.Axis{Name: "z", Min: -9, Max: -2}, "z", "−8 −6 −4 −2"},
		{analysis.Axis{Name: "d", Min: -0.35, Max: 0.35}, "d", "−0.2 0.0 0.2"},
	} {
		title, ticks := axisTicks(c.axis, 6)
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, " "); title != c.title || got != c.ticks {
			t.Errorf("got %q with %q, want %q with %q", title, got, c.title, c.ticks)
		}
	}
}

func TestSlopeScaleMarksWhereLinesOfThatSlopeLie(t *testing.T) {
	for _, slope := range []float64{0.5, -0.5} {
		// Two outliers pin both axes to the same range, so that normalising keeps the slope.
		field := func(factor float64) func(volume.Vec3, float64) float64 {
			return func(p volume.Vec3, random float64) float64 {
				if p[0] == p[1] && p[1] == p[2] && math.Abs(p[0]) == 7.5 {
					return p[0]
				}
				return factor * random
			}
		}
		r := analyse(t, cubeGrid(1), field(1), field(slope))
		x, _, _ := r.Points(r.Planes()[0])
		if got, want := -0.5+2*slopeTurn(slope), float64(x[r.Grid.Index(8, 8, 8)]); !(math.Abs(got-want) < 0.01) {
			t.Errorf("the scale has slope %g at %g, and its points are at %g", slope, got, want)
		}
	}
}

type failingWriter struct{ room int }

var errFull = errors.New("full")

func (w *failingWriter) Write(data []byte) (int, error) {
	if w.room -= len(data); w.room < 0 {
		return 0, errFull
	}
	return len(data), nil
}

func TestEncodePNGKeepsEveryPixelAndReportsAFullDisk(t *testing.T) {
	picture, random := image.NewRGBA(image.Rect(0, 0, 301, 200)), rand.New(rand.NewPCG(3, 4))
	for n := range picture.Pix {
		picture.Pix[n] = uint8(random.Uint32())
		if n%4 == 3 {
			picture.Pix[n] = 255
		}
	}
	var file bytes.Buffer
	if err := EncodePNG(&file, picture); err != nil {
		t.Fatal(err)
	}
	size := file.Len()
	if !bytes.Equal(must(png.Decode(&file)).(*image.RGBA).Pix, picture.Pix) {
		t.Error("the pixels changed")
	}
	for _, room := range []int{0, size / 2, size - 20, size - 1} {
		if err := EncodePNG(&failingWriter{room}, picture); !errors.Is(err, errFull) {
			t.Errorf("with room for %d of %d bytes: %v", room, size, err)
		}
	}
}

func TestSliceThumbnailHasTheFaceUpAndLeftOnTheRight(t *testing.T) {
	leftFront := func(p volume.Vec3, random float64) float64 {
		if p[0] < 0 && p[1] > 0 {
			return 100 + random
		}
		return random
	}
	for _, flip := range []float64{1, -1} {
		picture := newScene(Subject{Result: analyse(t, cubeGrid(flip), leftFront)}).slice()
		for _, at := range []image.Point{{1, 1}, {2, 1}, {1, 2}, {2, 2}} {
			if bright := picture.RGBAAt(at.X*thumbnailSide/3, at.Y*thumbnailSide/3).R > 128; bright != (at == image.Point{2, 1}) {
				t.Errorf("flip %g: quarter %v is bright: %t", flip, at, bright)
			}
		}
	}
}

func TestViewRefusesWhatIsOutOfRange(t *testing.T) {
	if err := (View{Shading: "Phong", Clip: "AXIAL"}).Validate(); err != nil {
		t.Error(err)
	}
	for want, view := range map[string]View{
		"width":         {Width: 100000},
		"zoom":          {Zoom: math.NaN()},
		"sampling rate": {SamplingRate: -1},
		"occlusion":     {Shading: "flat"},
		"coronal":       {Clip: "x"},
		"anatomy":       {Anatomy: new(2.0)},
	} {
		if _, err := Volume(t.Context(), Subject{}, view); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want a word on %q", view, err, want)
		}
	}
}
