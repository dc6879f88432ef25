package align

import (
	"context"
	"math"

	"github.com/cipd-project/cipd/volume"
)

// ascend climbs by BFGS (Nocedal and Wright, Numerical Optimization, chapter 6). Each step starts from the pose
// reached so far, and none is longer than reach, so that the climb stays on the hill where it began.
func ascend(ctx context.Context, measure *information, pose volume.Affine, reach float64) volume.Affine {
	value := measure.at(pose)
	gradient := measure.gradient()
	// inverse estimates the inverse of the negated Hessian.
	inverse, learnt, short := diagonal(reach/4/gradient.norm()), false, 0
	for n := 0; n < maxSteps && short < 2 && ctx.Err() == nil; n++ {
		s := inverse.times(gradient)
		if !(s.norm() > 0) {
			break
		}
		s = s.scaled(min(1, reach/s.norm()))
		next := measure.at(measure.from.after(pose, s))
		for next <= value && s.norm() > settled*reach {
			s = s.scaled(0.3)
			next = measure.at(measure.from.after(pose, s))
		}
		if !(next > value) {
			break
		}
		nextGradient := measure.gradient()
		if y := gradient.plus(nextGradient, -1); s.dot(y) > 0 {
			if !learnt {
				inverse, learnt = diagonal(s.dot(y)/y.dot(y)), true
			}
			inverse.update(s, y)
		} else {
			// The slope grows, so the summit is still far.
			inverse, learnt = diagonal(2*s.norm()/nextGradient.norm()), false
		}
		pose, value, gradient = measure.from.after(pose, s), next, nextGradient
		if short++; s.norm() > settled*reach {
			short = 0
		}
	}
	return pose
}

type matrix [len(step{})]step

func diagonal(value float64) (m matrix) {
	for n := range m {
		m[n][n] = value
	}
	return m
}

func (m *matrix) times(s step) (product step) {
	for n, row := range m {
		product[n] = row.dot(s)
	}
	return product
}

// update takes in that the step s lowered the gradient by y.
func (m *matrix) update(s, y step) {
	my, sy := m.times(y), s.dot(y)
	for n := range m {
		m[n] = m[n].plus(s, ((1+y.dot(my)/sy)*s[n]-my[n])/sy).plus(my, -s[n]/sy)
	}
}

// plus returns s + factor·t.
func (s step) plus(t step, factor float64) step {
	for n := range s {
		s[n] += factor * t[n]
	}
	return s
}

func (s step) scaled(factor float64) step { return step{}.plus(s, factor) }

func (s step) dot(t step) (sum float64) {
	for n := range s {
		sum += s[n] * t[n]
	}
	return sum
}

func (s step) norm() float64 { return math.Sqrt(s.dot(s)) }
