package phantom

import (
	"math"
	"math/rand/v2"

	"github.com/cipd-project/cipd/volume"
)

// Motion is a turn and a shift as in [HeadOptions], and then the distortion
// by eddy currents, which displace the point p along the A axis by Eddy·p.
type Motion struct{ Turn, Shift, Eddy volume.Vec3 }

// Rigid returns the head's own move, in RAS.
func (m Motion) Rigid() volume.Affine { return pose(m.Turn, m.Shift) }

// Affine takes a point of the head at rest to where the volume shows it.
func (m Motion) Affine() volume.Affine {
	return volume.Affine{{1, 0, 0, 0}, {m.Eddy[0], 1 + m.Eddy[1], m.Eddy[2], 0}, {0, 0, 1, 0}}.Mul(m.Rigid())
}

// Restless is a [HeadOptions.Motion] for a head that nods and shifts after the first volume, by about 3 mm
// in each, and about as far again for all weighted volumes together. Eddy currents follow the gradients, which are reversed by turns.
func Restless(gradients []volume.Gradient) func(n int) Motion {
	if gradients == nil {
		gradients = headGradients()
	}
	return func(n int) (m Motion) {
		if n == 0 {
			return m
		}
		random, g := rand.New(rand.NewPCG(7, uint64(n))), gradients[n]
		for axis := range 3 {
			m.Turn[axis], m.Shift[axis] = 1.5*random.NormFloat64(), random.NormFloat64()
		}
		if !g.IsReference() {
			m.Turn, m.Shift = m.Turn.Add(volume.Vec3{2, 0, -3}), m.Shift.Add(volume.Vec3{-1.5, 1, 2})
			m.Eddy = g.Direction.Scale(0.02 * math.Sqrt(g.B/bValue) * float64(1-n%2*2))
		}
		return m
	}
}

// Darken leaves slice k of volume n a share of its signal, as a jerk during its gradients does.
func Darken(series *volume.Diffusion, n, k int, share float32) {
	read, area := series.Read, series.Grid.Size[0]*series.Grid.Size[1]
	series.Read = func(v, offset int, dst []float32) error {
		err := read(v, offset, dst)
		for i := range dst {
			if v == n && (offset+i)/area == k {
				dst[i] *= share
			}
		}
		return err
	}
}
