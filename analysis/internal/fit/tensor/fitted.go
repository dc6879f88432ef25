package tensor

import (
	"context"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// Measure derives the maps of tensors that were fitted elsewhere. They have no B0 and no DWI.
func Measure(ctx context.Context, tensors *volume.Tensors) (*Maps, error) {
	voxels, maps := tensors.Grid.Len(), &Maps{}
	outputs := slices.DeleteFunc(maps.all(), func(data *[]float32) bool { return data == &maps.B0 || data == &maps.DWI })
	for _, data := range outputs {
		*data = hugepage.Make[float32](voxels)
	}
	err := parallel.For(ctx, (voxels+chunkVoxels-1)/chunkVoxels, func(_, chunk int) error {
		solver := eigen.NewSolver(3)
		for start := chunk * chunkVoxels; start < min(voxels, (chunk+1)*chunkVoxels); start += kernel.Lanes {
			count := min(kernel.Lanes, voxels-start)
			var invalid [kernel.Lanes]bool
			clear(solver.Matrix)
			for n, component := range tensors.Components {
				for lane, value := range component[start:][:count] {
					if math.Abs(float64(value)) < math.MaxInt16 {
						solver.Matrix[n][lane] = value / diffusivityUnit
					} else {
						invalid[lane] = true
					}
				}
			}
			solver.Solve()
			for lane := range count {
				if !invalid[lane] {
					maps.measure(solver, lane, start+lane)
					continue
				}
				for _, data := range outputs {
					(*data)[start+lane] = float32(math.NaN())
				}
			}
		}
		return nil
	})
	digest := xxhash.New()
	for _, component := range tensors.Components {
		_, _ = digest.Write(memview.Bytes(component))
	}
	maps.Digest = digest.Sum64()
	return maps, err
}

// measure sets the measures of one voxel from the eigensystem in a lane.
func (m *Maps) measure(solved *eigen.Solver, lane, at int) {
	a, b, c := solved.Value(0)[lane], positive(solved.Value(1)[lane]), positive(solved.Value(2)[lane])
	if !(a > leastDiffusivity) {
		return
	}
	// FA: Basser and Pierpaoli, J Magn Reson B 111:209–219, 1996.
	spread := ((a-b)*(a-b) + (b-c)*(b-c) + (c-a)*(c-a)) / (2 * (a*a + b*b + c*c))
	m.FA[at] = float32(math.Sqrt(float64(min(spread, 1))))
	m.MD[at] = (a + b + c) * (diffusivityUnit / 3)
	m.RD[at] = (b + c) * (diffusivityUnit / 2)
	m.AD[at] = a * diffusivityUnit
	main := solved.Vector(0)
	m.V1[0][at], m.V1[1][at], m.V1[2][at] = main[0][lane], main[1][lane], main[2][lane]
}
