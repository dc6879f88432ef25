package localfit

import (
	"context"

	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
)

// Covariance is that of the normalised values in one neighbourhood, divided by their count.
type Covariance struct {
	Count int
	// Packed is the lower triangle, by [eigen.Index].
	Packed []float64
}

// At returns the covariance of two fields.
func (c *Covariance) At(i, j int) float64 { return c.Packed[eigen.Index(i, j)] }

// Covariances sums each voxel's box as [Exact] does, and fits nothing. visit is called from several
// goroutines, and must not keep the covariance.
func Covariances(ctx context.Context, set *foreground.Set, fields []Field, radius [3]int, visit func(slot int32, c *Covariance)) error {
	p := Problem{
		Foreground: set, Fields: fields, Radius: radius,
		NewSink: func() func(*Batch) { return nil }, Advance: func(float64) {},
	}
	return eachTile(ctx, p, func() *boxSums {
		b, c := newBoxSums(p), &Covariance{Packed: make([]float64, eigen.Elements(len(fields)))}
		b.finish = func() {
			for lane, slot := range b.batch.Slots {
				weight := float64(b.weight[lane])
				c.Count = int(weight/(b.levels*b.levels) + 0.5)
				scale := 1 / (weight * weight)
				for e := range c.Packed {
					c.Packed[e] = scale * float64(b.solver.Matrix[e][lane])
				}
				visit(slot, c)
			}
			b.batch.Slots = b.batch.Slots[:0]
		}
		return b
	})
}
