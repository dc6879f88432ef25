package logistic

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestFitRecoversKnownCoefficients(t *testing.T) {
	want, random := []float64{-0.5, 2, -1}, rand.New(rand.NewPCG(1, 2))
	var examples []Example
	for range 500 {
		// Both outcomes, weighted by their odds, leave no sampling noise.
		features := []float64{1, random.NormFloat64(), random.NormFloat64()}
		p := 1 / (1 + math.Exp(-floats.Dot(want, features)))
		examples = append(examples, Example{features, p}, Example{features, p - 1})
	}
	for _, start := range []float64{0, -20} {
		got := []float64{start, start, start}
		if Fit(got, examples, 1e-6); !floats.EqualApprox(got, want, 0.05) {
			t.Errorf("from %g: got %v, want %v", start, got, want)
		}
	}
}

func TestRidgeBoundsASeparableFit(t *testing.T) {
	got := make([]float64, 2)
	Fit(got, []Example{{[]float64{1, -1}, -1}, {[]float64{1, 1}, 1}}, 0.01)
	// The optimum solves b/100 = 1/(1 + eᵇ).
	if !floats.EqualApprox(got, []float64{0, 3.36}, 0.05) {
		t.Errorf("got %v", got)
	}
}
