package analysis

import (
	"context"

	"github.com/cipd-project/cipd/internal/morph"
)

// refine gives each voxel within reach of the boundary to the side whose mean values are nearer.
func (f *frame) refine(ctx context.Context, set, domain *morph.Set, reach float64) *morph.Set {
	ball := f.ball(reach)
	outer := set.Dilate(ctx, ball).And(domain)
	core := set.Erode(ctx, ball)
	votes := morph.Around(outer, [3]int{})
	for n, axis := range f.Axes {
		data := f.Fields[n].Data
		mean := func(s *morph.Set) float64 {
			sum := 0.0
			for run := range s.Runs() {
				for _, v := range data[f.gridIndex(run.X, run.Y, run.Z):][:run.End-run.X] {
					sum += axis.Normalize(float64(v))
				}
			}
			return sum / float64(max(s.Count(), 1))
		}
		in, out := mean(set), mean(outer.Clone().AndNot(set))
		for run := range outer.Runs() {
			_, values := votes.Clip(run)
			for i, v := range data[f.gridIndex(run.X, run.Y, run.Z):][:len(values)] {
				values[i] += float32((axis.Normalize(float64(v)) - (in+out)/2) * (in - out))
			}
		}
	}
	return votes.Above(outer, 0).Or(core)
}
