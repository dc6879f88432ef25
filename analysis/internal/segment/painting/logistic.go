package painting

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// regression is a weighted logistic regression on kernel.Lanes terms, the first of which is constant.
type regression struct {
	// terms has a row for each example, and columns the same numbers with a row for each term, in blocks of examples.
	terms   []kernel.Row
	columns [][kernel.Lanes]kernel.Row
	// weights are positive for the class and negative for the rest. offsets are log-odds that are known beforehand.
	weights, offsets []float32
	// prior is the precision of the coefficients: the loss has ½ cᵀ·prior·c added.
	prior *[kernel.Lanes]kernel.Row
}

// fit improves the coefficients by Newton's method. It minimises the weighted log loss and the prior's penalty.
func (r *regression) fit(coefficients *kernel.Row) {
	const (
		maxSteps  = 12
		converged = 3e-3 // of the Newton decrement
	)
	wrong := make([]float32, len(r.weights))
	loss := r.loss(coefficients, wrong)
	for range maxSteps {
		gradient, hessian := r.derivatives(coefficients, wrong)
		var factors mat.Cholesky
		var step mat.VecDense
		if !factors.Factorize(hessian) || factors.SolveVecTo(&step, gradient) != nil {
			return
		}
		// A full step can overshoot far from the optimum.
		for length := 1.0; ; length /= 2 {
			var trial kernel.Row
			for n := range trial {
				trial[n] = coefficients[n] - float32(length*step.AtVec(n))
			}
			if next := r.loss(&trial, wrong); next < loss {
				loss, *coefficients = next, trial
				break
			} else if length < 1e-3 {
				return
			}
		}
		if mat.Dot(gradient, &step) < converged {
			return
		}
	}
}

// loss also fills in the probability that each example is given the wrong side.
func (r *regression) loss(coefficients *kernel.Row, wrong []float32) (sum float64) {
	var odds, against, logs, penalty kernel.Row
	kernel.Combine(&penalty, coefficients[:], r.prior[:])
	for n, c := range coefficients {
		sum += float64(c*penalty[n]) / 2
	}
	for block := range r.columns {
		first := block * kernel.Lanes
		weights := r.weights[first:min(first+kernel.Lanes, len(r.weights))]
		kernel.Combine(&odds, coefficients[:], r.columns[block][:])
		for lane, weight := range weights {
			if odds[lane] += r.offsets[first+lane]; weight > 0 {
				odds[lane] = -odds[lane]
			}
		}
		kernel.Exp(&against, &odds)
		kernel.Add(&logs, &against, &ones)
		kernel.Div(&against, &against, &logs)
		kernel.Log(&logs, &logs, 1)
		for lane, weight := range weights {
			sum += math.Abs(float64(weight)) * float64(max(logs[lane], odds[lane]))
		}
		copy(wrong[first:], against[:])
	}
	return sum
}

var ones = kernel.Filled(1)

// curvatureOf adds up the Hessian of the loss over some examples.
func (r *regression) curvatureOf(sum *[kernel.Lanes]kernel.Row, wrong []float32, first, end int) {
	const (
		// An example of less curvature adds nothing worth its time.
		flat = 5e-3
		// So many rows stay in the first-level cache while they serve every term.
		batch = 48
	)
	var (
		part   kernel.Row
		rows   [batch]kernel.Row
		scaled [kernel.Lanes][batch]float32
	)
	for n := first; n < end; {
		held := 0
		for ; n < end && held < batch; n++ {
			if bend := wrong[n] * (1 - wrong[n]); bend > flat && r.weights[n] != 0 {
				rows[held], bend = r.terms[n], bend*abs(r.weights[n])
				for term, value := range &r.terms[n] {
					scaled[term][held] = bend * value
				}
				held++
			}
		}
		for term := 0; term < kernel.Lanes && held > 0; term++ {
			kernel.Combine(&part, scaled[term][:held], rows[:])
			kernel.Add(&sum[term], &sum[term], &part)
		}
	}
}

func (r *regression) derivatives(coefficients *kernel.Row, wrong []float32) (*mat.VecDense, *mat.SymDense) {
	// The pieces do not depend on the number of cores, so neither does the rounding.
	var pieces [4][kernel.Lanes]kernel.Row
	_ = parallel.For(context.Background(), len(pieces), func(_, n int) error { // nothing can fail
		r.curvatureOf(&pieces[n], wrong, n*len(wrong)/len(pieces), (n+1)*len(wrong)/len(pieces))
		return nil
	})
	curvature := *r.prior
	for n := range pieces {
		for term := range curvature {
			kernel.Add(&curvature[term], &curvature[term], &pieces[n][term])
		}
	}
	residuals := make([]float32, len(wrong))
	for n, p := range wrong {
		residuals[n] = -p * r.weights[n]
	}
	var slope, part kernel.Row
	kernel.Combine(&slope, residuals, r.terms)
	kernel.Combine(&part, coefficients[:], r.prior[:])
	gradient, hessian := mat.NewVecDense(kernel.Lanes, nil), mat.NewSymDense(kernel.Lanes, nil)
	for a := range kernel.Lanes {
		gradient.SetVec(a, float64(slope[a]+part[a]))
		for b := a; b < kernel.Lanes; b++ {
			hessian.SetSym(a, b, float64(curvature[a][b]))
		}
		// The rounding of float32 sums must not make it singular.
		hessian.SetSym(a, a, 1.00001*float64(curvature[a][a]))
	}
	return gradient, hessian
}
