package localfit

import "math"

// vector has a component for each field, and zeros after them.
type vector [MaxFields]float32

func (v *vector) dot(w *vector) (sum float32) {
	for n := range v {
		sum += v[n] * w[n]
	}
	return sum
}

func (v *vector) addScaled(w *vector, scale float32, fields int) {
	for n := range v[:fields] {
		v[n] += scale * w[n]
	}
}

// normalize brings v to length 1, or to zero if it is too short to have a direction.
func (v *vector) normalize() {
	var scale float32
	if square := v.dot(v); square > 1e-12 {
		scale = 1 / float32(math.Sqrt(float64(square)))
	}
	for n := range v {
		v[n] *= scale
	}
}

// fit is the mean and the two leading eigenvectors of one neighbourhood.
type fit struct {
	mean vector
	e    [2]vector
}

// interpolation blends the fits at the corners of a cube. Means are blended
// trilinearly. Eigenvectors get spectrum-sine weights: a corner of trilinear weight
// d has sin(d·θ)/sin θ, where θ is the largest angle between two corners'
// eigenvectors. Along an edge whose ends are θ apart, that turns at an even rate.
// θ is the paper's equation 10, in section 4.3. It gives no formula for the weights, so these are ours.
type interpolation struct {
	corners [8]fit
	theta   float32
	fields  int
}

func newInterpolation(corners [8]fit, fields int) interpolation {
	leastCos := float32(1)
	for k := range 2 {
		// An eigenvector's sign is arbitrary, so each takes that which agrees with those before it.
		var sum vector
		for n := range corners {
			e := &corners[n].e[k]
			if *e == (vector{}) {
				continue
			}
			if e.dot(&sum) < 0 {
				e.addScaled(e, -2, fields)
			}
			sum.addScaled(e, 1, fields)
			for earlier := range n {
				if other := &corners[earlier].e[k]; *other != (vector{}) {
					leastCos = min(leastCos, e.dot(other))
				}
			}
		}
	}
	// No two lines are more than a right angle apart.
	return interpolation{corners, float32(math.Acos(float64(max(leastCos, 0)))), fields}
}

// at returns the fit at fractions of the cube's edges.
func (c *interpolation) at(fractions [3]float32) (f fit) {
	var shares [3][2]float32
	for axis, fraction := range fractions {
		shares[axis] = [2]float32{1 - fraction, fraction}
	}
	for n := range c.corners {
		d := shares[0][n&1] * shares[1][n>>1&1] * shares[2][n>>2]
		if d == 0 {
			continue
		}
		// The factor θ/sin θ is common to all corners, and normalising removes it.
		weight := d * sinc(d*c.theta)
		f.mean.addScaled(&c.corners[n].mean, d, c.fields)
		f.e[0].addScaled(&c.corners[n].e[0], weight, c.fields)
		f.e[1].addScaled(&c.corners[n].e[1], weight, c.fields)
	}
	f.e[0].normalize()
	f.e[1].addScaled(&f.e[0], -f.e[1].dot(&f.e[0]), c.fields)
	f.e[1].normalize()
	return f
}

// sinc returns sin(x)/x, to 3·10⁻⁶ for x up to π/2.
func sinc(x float32) float32 {
	s := x * x
	return 1 + s*(-1.0/6+s*(1.0/120+s*(-1.0/5040+s*(1.0/362880))))
}
