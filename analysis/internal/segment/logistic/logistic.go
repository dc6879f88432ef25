// Package logistic fits weighted logistic regressions.
package logistic

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Example is one observation. Its first feature must be the constant 1.
type Example struct {
	Features []float64
	// Weight is positive for the class and negative for the rest.
	Weight float64
}

// Fit improves the coefficients by Newton's method, so that their dot product
// with the features is the log-odds of the class. It minimises the weighted
// mean log loss plus ridge/2 times the squared coefficients.
func Fit(coefficients []float64, examples []Example, ridge float64) {
	const (
		maxSteps  = 12
		converged = 2e-4 // of the Newton decrement
		// flat is the curvature below which an example adds nothing worth its time to the Hessian.
		flat = 1e-3
	)
	n, total := len(coefficients), 0.0
	for _, e := range examples {
		total += math.Abs(e.Weight)
	}
	gradient, scaled := make([]float64, n), make([]float64, 0, n*len(examples))
	loss := meanLoss(coefficients, examples, total, ridge)
	for range maxSteps {
		floats.ScaleTo(gradient, ridge, coefficients)
		scaled = scaled[:0]
		for _, e := range examples {
			wrong := 1 / (1 + math.Exp(math.Copysign(1, e.Weight)*floats.Dot(coefficients, e.Features)))
			floats.AddScaled(gradient, -wrong*e.Weight/total, e.Features)
			if curvature := wrong * (1 - wrong); curvature > flat {
				scaled = scaled[:len(scaled)+n]
				floats.ScaleTo(scaled[len(scaled)-n:], math.Sqrt(curvature*math.Abs(e.Weight)/total), e.Features)
			}
		}
		hessian := mat.NewSymDense(n, nil)
		blas64.Syrk(blas.Trans, 1, blas64.General{Rows: len(scaled) / n, Cols: n, Stride: n, Data: scaled}, 0, hessian.RawSymmetric())
		for i := range n {
			hessian.SetSym(i, i, hessian.At(i, i)+ridge)
		}
		var factors mat.Cholesky
		step := mat.NewVecDense(n, nil)
		if !factors.Factorize(hessian) || factors.SolveVecTo(step, mat.NewVecDense(n, gradient)) != nil {
			return
		}
		if floats.Dot(gradient, step.RawVector().Data) < converged {
			return
		}
		// A full step can overshoot far from the optimum.
		trial := make([]float64, n)
		for length := 1.0; length > 1e-3; length /= 2 {
			floats.AddScaledTo(trial, coefficients, -length, step.RawVector().Data)
			if next := meanLoss(trial, examples, total, ridge); next < loss {
				loss = next
				copy(coefficients, trial)
				break
			}
		}
	}
}

func meanLoss(coefficients []float64, examples []Example, total, ridge float64) float64 {
	sum := 0.0
	for _, e := range examples {
		margin := math.Copysign(1, e.Weight) * floats.Dot(coefficients, e.Features)
		sum += math.Abs(e.Weight) * (max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin))))
	}
	return sum/total + ridge/2*floats.Dot(coefficients, coefficients)
}
