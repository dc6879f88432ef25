package anglemap

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

// The stretch k is a not-a-knot cubic spline that is even in w = |u − ½|, so it
// is a sum of 1, w² and a truncated cube at each knot but the last two.
var (
	knots        = [...]float64{0, 0.25, 0.4, 0.5, 0.75, 1}
	stretches    = [...]float64{0.812, 0.8555, 0.9312, 1, 1.153, 1.306}
	coefficients = fitStretch()
)

func basis(w float64) [len(knots)]float64 {
	terms := [len(knots)]float64{1, w * w}
	for n, knot := range knots[:len(knots)-2] {
		past := max(w-knot, 0)
		terms[2+n] = past * past * past
	}
	return terms
}

func fitStretch() []float64 {
	system := mat.NewDense(len(knots), len(knots), nil)
	for n, w := range knots {
		terms := basis(w)
		system.SetRow(n, terms[:])
	}
	var solution mat.VecDense
	if err := solution.SolveVec(system, mat.NewVecDense(len(knots), stretches[:])); err != nil {
		panic(err)
	}
	return solution.RawVector().Data
}

// Stretch returns k(u), the factor on the height of a 1-flat, for u in [−½, 1½].
func Stretch(u float64) (k float64) {
	for n, term := range basis(math.Abs(u - 0.5)) {
		k += coefficients[n] * term
	}
	return k
}

// weakest is the strength of a projection that is no more than the eigenvector's rounding error.
const weakest = 1e-5

// Plot describes, for kernel.Place, a plane of 1-flats or 2-flats whose heights reach ±top.
func Plot(flat int, top float32) *kernel.Plot {
	plot := &kernel.Plot{Constant: 1, Top: top, Weakest: weakest}
	if flat == 1 {
		plot.Constant, plot.Square = float32(coefficients[0]), float32(coefficients[1])
		for n := range plot.Cubes {
			plot.Cubes[n], plot.Knots[n] = float32(coefficients[2+n]), float32(knots[n])
		}
	}
	return plot
}
