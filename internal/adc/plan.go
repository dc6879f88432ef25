// Package adc derives the apparent diffusion coefficient from a diffusion series of any number of directions.
//
// The volumes of one b-value are joined into a trace image by a weighted geometric mean, and
// ln S = ln S₀ − b·ADC is fitted to those images.
package adc

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/volume"
)

const (
	// Unit is that of the coefficient.
	Unit = "mm²/s"
	// GaussianB is the b-value above which the signal of tissue departs from one exponential. It allows for b-values that are a little off.
	GaussianB = 1550
	// LopsidedWarning is for a [Plan] that is Lopsided.
	LopsidedWarning = "the diffusion directions do not amount to a trace, so the ADC of white matter depends on how its fibres lie; check that the series is complete"

	// The next b-value begins a new shell if it is larger by shellGap, in s/mm², and by shellShare of itself.
	shellGap   = 40
	shellShare = 0.05
	// leastSpan is the range of b-values below which the slope is mostly noise.
	leastSpan = 50
	// mostImbalance is how far the mean of g·gᵀ may lie from I/3. It moves the ADC of white matter by under a tenth.
	mostImbalance = 0.06
	// evenness draws the weights of a shell towards equal ones, which have the least noise.
	evenness = 1e-3
	// mostGain bounds the sum of the weights' sizes. Uneven directions need negative weights, which amplify noise.
	mostGain = 2
)

// BeginsShell reports whether b belongs to another shell than the next lower b-value.
func BeginsShell(lower, b float64) bool { return b-lower > max(shellGap, shellShare*b) }

// shell is the volumes of about one b-value, with weights that sum to 1.
type shell struct {
	b       float64
	volumes []int
	weights []float64
}

// Plan says how the volumes of a series are joined.
type Plan struct {
	// Lopsided says that the directions do not amount to a trace, so that the ADC depends on how fibres lie.
	Lopsided bool

	shells       []shell
	hasReference bool
}

// NewPlan plans for the volumes that taken lists, or for all if it is nil.
func NewPlan(gradients []volume.Gradient, taken []bool) (*Plan, error) {
	var order []int
	for n, g := range gradients {
		if !(g.B >= 0) || math.IsInf(g.B, 0) {
			return nil, errors.New("b-values are in s/mm² and not negative")
		}
		if taken == nil || taken[n] {
			order = append(order, n)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(gradients[a].B, gradients[b].B) })
	p, isReference := new(Plan), volume.References(gradients)
	for place, n := range order {
		g, lower := gradients[n], gradients[order[max(0, place-1)]]
		if place == 0 || !isReference(g) && (isReference(lower) || BeginsShell(lower.B, g.B)) {
			p.shells = append(p.shells, shell{})
		}
		last := &p.shells[len(p.shells)-1]
		last.volumes, p.hasReference = append(last.volumes, n), p.hasReference || isReference(g)
	}
	for n := range p.shells {
		if balanced := p.shells[n].weigh(gradients, n == 0 && p.hasReference); !balanced {
			p.Lopsided = true
		}
	}
	if len(p.shells) < 2 || p.shells[len(p.shells)-1].b-p.shells[0].b < leastSpan {
		return nil, errors.New("an ADC needs two b-values, such as 0 and 1000; include the b=0 images")
	}
	return p, nil
}

// Widest returns the most weighted volumes that have one b-value.
func (p *Plan) Widest() (count int) {
	for n, s := range p.shells {
		if n > 0 || !p.hasReference {
			count = max(count, len(s.volumes))
		}
	}
	return count
}

// weigh finds the weights w for which Σ w·g·gᵀ is nearest to I/3, and reports whether it is near.
// They differ where a direction was repeated more often than the others.
func (s *shell) weigh(gradients []volume.Gradient, isReference bool) (balanced bool) {
	count := len(s.volumes)
	s.weights = slices.Repeat([]float64{1 / float64(count)}, count)
	// Each column is g·gᵀ − I/3, which is zero for a trace image.
	excess := mat.NewDense(9, count, nil)
	for n, v := range s.volumes {
		if g := gradients[v].Direction.Unit(); !isReference && g.Norm() > 0 {
			for cell := range 9 {
				excess.Set(cell, n, g[cell/3]*g[cell%3])
			}
			for axis := range 3 {
				excess.Set(4*axis, n, excess.At(4*axis, n)-1.0/3)
			}
		}
	}
	if weights, ok := balance(excess, s.weights); ok {
		s.weights, balanced = weights, true
	}
	for n, v := range s.volumes {
		s.b += s.weights[n] * gradients[v].B
	}
	return balanced
}

// balance takes out of the equal weights what excess does not send to zero, by ridge regression.
func balance(excess *mat.Dense, equal []float64) ([]float64, bool) {
	start := mat.NewVecDense(len(equal), equal)
	var gram mat.Dense
	var residual, pull, weights mat.VecDense
	gram.Mul(excess, excess.T())
	for n := range 9 {
		gram.Set(n, n, gram.At(n, n)+evenness)
	}
	residual.MulVec(excess, start)
	if mat.Norm(&residual, 2) < evenness || pull.SolveVec(&gram, &residual) != nil {
		return equal, true
	}
	weights.MulVec(excess.T(), &pull)
	weights.SubVec(start, &weights)
	weights.ScaleVec(1/mat.Sum(&weights), &weights)
	if !(mat.Norm(&weights, 1) < mostGain) {
		weights.CopyVec(start)
	}
	residual.MulVec(excess, &weights)
	return weights.RawVector().Data, mat.Norm(&residual, 2) < mostImbalance
}
