package tensor

import (
	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

const (
	// leastSignal stands in for a signal of zero or less, as in DIPY.
	leastSignal = 1e-4
	// damping enlarges the diagonal of the normal equations, so that they can be
	// solved in float32 even where nearly all the weight falls on a few volumes.
	damping = 2e-6
)

// solver fits the tensors of one row of voxels.
type solver struct {
	*design
	// signal, residual and weight have a row for each fitted volume.
	signal, residual, weight []kernel.Row
	estimate, step           [unknowns]kernel.Row
	reference, weighted      kernel.Row
	scratch                  kernel.Row
	system                   []kernel.Row
	eigen                    *eigen.Solver
}

func newSolver(d *design) *solver {
	n := len(d.volumes)
	return &solver{
		design: d,
		signal: make([]kernel.Row, n), residual: make([]kernel.Row, n), weight: make([]kernel.Row, n),
		system: make([]kernel.Row, eigen.Elements(unknowns)), eigen: eigen.NewSolver(3),
	}
}

// average takes the mean of the reference signals and of the weighted ones.
func (s *solver) average() {
	kernel.Combine(&s.reference, s.meanReference, s.signal)
	kernel.Combine(&s.weighted, s.meanWeighted, s.signal)
}

// fit leaves the tensors' decompositions in s.eigen. The weighted fit is solved
// as a correction to the ordinary one, so rounding errs by a part of that
// correction, and not of the tensor.
func (s *solver) fit() {
	for n := range s.signal {
		kernel.Log(&s.residual[n], &s.signal[n], leastSignal)
	}
	for i := range s.estimate {
		kernel.Combine(&s.estimate[i], s.ordinary[i], s.residual)
	}
	for n := range s.signal {
		// A factor common to all weights changes nothing, so S₀² is left out.
		kernel.Combine(&s.weight[n], s.logWeight[n][:], s.estimate[:])
		kernel.Exp(&s.weight[n], &s.weight[n])
		kernel.Combine(&s.scratch, s.negated[n][:], s.estimate[:])
		kernel.Add(&s.residual[n], &s.residual[n], &s.scratch)
		kernel.Mul(&s.residual[n], &s.residual[n], &s.weight[n])
	}
	for e := range s.system {
		kernel.Combine(&s.system[e], s.normal[e], s.weight)
	}
	for i := range s.step {
		kernel.Combine(&s.step[i], s.columns[i], s.residual)
	}
	s.eliminate()
	for i := range s.eigen.Matrix {
		kernel.Add(&s.eigen.Matrix[i], &s.estimate[i], &s.step[i])
	}
	s.eigen.Solve()
}

// eliminate solves system·x = step in place. A positive definite system needs no pivoting.
func (s *solver) eliminate() {
	at := func(i, j int) *kernel.Row { return &s.system[eigen.Index(i, j)] }
	for pivot := range unknowns {
		for i := pivot + 1; i < unknowns; i++ {
			factor := &s.scratch
			kernel.Div(factor, at(i, pivot), at(pivot, pivot))
			for j := pivot + 1; j <= i; j++ {
				kernel.SubProduct(at(i, j), factor, at(j, pivot))
			}
			kernel.SubProduct(&s.step[i], factor, &s.step[pivot])
		}
	}
	for i := unknowns - 1; i >= 0; i-- {
		for j := i + 1; j < unknowns; j++ {
			kernel.SubProduct(&s.step[i], at(i, j), &s.step[j])
		}
		kernel.Div(&s.step[i], &s.step[i], at(i, i))
	}
}
