package anglemap

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/interp"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

func TestStretchIsTheNotAKnotSpline(t *testing.T) {
	var spline interp.NotAKnotCubic
	err := spline.Fit(
		[]float64{-0.5, -0.25, 0, 0.1, 0.25, 0.5, 0.75, 0.9, 1, 1.25, 1.5},
		[]float64{1.306, 1.153, 1, 0.9312, 0.8555, 0.812, 0.8555, 0.9312, 1, 1.153, 1.306})
	if err != nil {
		t.Fatal(err)
	}
	for u := -0.5; u <= 1.5; u += 1.0 / 64 {
		if got, want := Stretch(u), spline.Predict(u); math.Abs(got-want) > 1e-9 {
			t.Errorf("k(%g) is %g, want %g", u, got, want)
		}
	}
}

func TestKernelPlacesAFullTurnOfLines(t *testing.T) {
	const top, step = 1.5, 2.0 / math.MaxUint16
	var dx, dy, c kernel.Row
	placeOf := func(lane int) float64 { return -0.5 + 2*(float64(lane)+0.5)/kernel.Lanes }
	for lane := range dx {
		// Neither the length of a direction nor its sign matters.
		x, y := Direction(placeOf(lane))
		scale := float64(lane%3) - 0.7
		dx[lane], dy[lane], c[lane] = float32(scale*x), float32(scale*y), float32(scale*(0.8*x-0.3*y))
	}
	strength := kernel.Filled(0.25)
	var places kernel.Places
	kernel.Place(&places, &dx, &dy, &c, &strength, Plot(1, top))
	for lane := range dx {
		u, v := Line(float64(dx[lane]), float64(dy[lane]), float64(c[lane]))
		gotU, gotV := -0.5+float64(places.X[lane])*step, top*(float64(places.Y[lane])*step-1)
		if math.Abs(u-placeOf(lane)) > 1e-6 || math.Abs(gotU-u) > step || math.Abs(gotV-v*Stretch(u)) > top*step {
			t.Errorf("lane %d: got (%g, %g), want (%g, %g)", lane, gotU, gotV, placeOf(lane), v*Stretch(u))
		}
	}
}
