package localfit

import (
	"math"
	"testing"
)

func TestInterpolationTurnsEvenlyWhateverTheSigns(t *testing.T) {
	const turn = 1.2
	var corners [8]fit
	for n := range corners {
		sin, cos := math.Sincos(turn * float64(n&1))
		sign := float64(1 - n%3%2*2)
		corners[n] = fit{
			mean: vector{float32(n & 1), float32(n >> 2)},
			e:    [2]vector{{float32(sign * cos), float32(sign * sin)}, {float32(sign * sin), float32(-sign * cos)}},
		}
	}
	between := newInterpolation(corners, 3)
	for _, x := range []float32{0, 0.125, 0.5, 0.75} {
		f := between.at([3]float32{x, 0, 0})
		if angle := math.Atan(float64(f.e[0][1] / f.e[0][0])); math.Abs(angle-turn*float64(x)) > 1e-5 {
			t.Errorf("at %g of an edge the first eigenvector has turned by %g, want %g", x, angle, turn*x)
		}
		f = between.at([3]float32{x, 0.5, 0.25})
		off := math.Abs(float64(f.e[0].dot(&f.e[1]))) + math.Abs(float64(f.e[0].dot(&f.e[0])+f.e[1].dot(&f.e[1])-2))
		if off > 1e-5 || f.mean != (vector{x, 0.25}) {
			t.Errorf("inside the cube the fit is %v", f)
		}
	}
}
