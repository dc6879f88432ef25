package localfit

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

// Samples is the size of a sampled neighbourhood, in space or in value.
const Samples = 100

// samples holds a neighbourhood by term: first the root of each sample's weight,
// then for each field that root times the sample's value.
type samples [MaxFields + 1][Samples]float64

// add takes the moments of a neighbourhood, whose unused samples have no weight, into the next lane.
func (f *fitter) add(slot int32, s *samples) {
	lane := len(f.batch.Slots)
	weight := dot(&s[0], &s[0])
	f.weight[lane] = float32(weight)
	var sums [MaxFields]float64
	for i := range f.batch.Mean {
		sums[i] = dot(&s[0], &s[i+1])
		f.batch.Mean[i][lane] = float32(sums[i])
		for j := range i + 1 {
			f.solver.Matrix[eigen.Index(i, j)][lane] = float32(weight*dot(&s[i+1], &s[j+1]) - sums[i]*sums[j])
		}
	}
	if f.batch.Slots = append(f.batch.Slots, slot); lane+1 == kernel.Lanes {
		f.flush()
	}
}

func dot(x, y *[Samples]float64) float64 { return floats.Dot(x[:], y[:]) }
