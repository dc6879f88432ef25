package analysis

import (
	"context"
	"math"

	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/analysis/internal/fit/localfit"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// Bilateral refits four fields in the default box, with each neighbour weighted by exp(−d²/2σ²) for its distance d
// from the voxel in normalised values. It serves BenchmarkEdgeStopping alone.
func Bilateral(ctx context.Context, box *Result, sigma float32) (*Result, error) {
	r, err := box.Refit(ctx, Options{})
	if err != nil {
		return nil, err
	}
	values := make([][4]float32, len(r.voxels))
	for n, field := range r.normalized() {
		for slot, index := range r.voxels {
			values[slot][n] = field.At(int(index))
		}
	}
	// before counts the foreground voxels that are stored before each of the grid.
	before := make([]int32, r.Grid.Len()+1)
	for index, foreground := range r.foregroundMask() {
		before[index+1] = before[index] + int32(foreground)
	}
	const stepsPerUnit = 128
	var weights [8 * stepsPerUnit]float32
	for n := range len(weights) - 1 {
		weights[n] = float32(math.Exp(-(float64(n) + 0.5) / stepsPerUnit))
	}
	size, toStep := r.Grid.Size, stepsPerUnit/(2*sigma*sigma)
	return r, parallel.For(ctx, (len(values)+kernel.Lanes-1)/kernel.Lanes, func(_, piece int) error {
		solver := eigen.NewSolver(4)
		batch := localfit.Batch{Mean: make([]kernel.Row, 4), E1: solver.Vector(0), E2: solver.Vector(1)}
		for lane := range min(kernel.Lanes, len(values)-piece*kernel.Lanes) {
			slot := piece*kernel.Lanes + lane
			i, j, k := r.Grid.Coords(int(r.voxels[slot]))
			own := &values[slot]
			var total, a, b, c, d, aa, ba, bb, ca, cb, cc, da, db, dc, dd float32
			for z := max(k-3, 0); z < min(k+4, size[2]); z++ {
				for y := max(j-3, 0); y < min(j+4, size[1]); y++ {
					row := r.Grid.Index(0, y, z)
					for _, v := range values[before[row+max(i-3, 0)]:before[row+min(i+4, size[0])]] {
						p, q, s, t := v[0]-own[0], v[1]-own[1], v[2]-own[2], v[3]-own[3]
						w := weights[min(int(toStep*(p*p+q*q+s*s+t*t)), len(weights)-1)]
						wp, wq, ws, wt := w*p, w*q, w*s, w*t
						total, a, b, c, d = total+w, a+wp, b+wq, c+ws, d+wt
						aa, ba, bb, ca, cb, cc = aa+wp*p, ba+wq*p, bb+wq*q, ca+ws*p, cb+ws*q, cc+ws*s
						da, db, dc, dd = da+wt*p, db+wt*q, dc+wt*s, dd+wt*t
					}
				}
			}
			sums, products := [...]float32{a, b, c, d}, [...]float32{aa, ba, bb, ca, cb, cc, da, db, dc, dd}
			trace := aa + bb + cc + dd - (a*a+b*b+c*c+d*d)/total + 1e-12
			for m := range sums {
				batch.Mean[m][lane] = own[m] + sums[m]/total
				for n := range m + 1 {
					solver.Matrix[eigen.Index(m, n)][lane] = (products[eigen.Index(m, n)] - sums[m]*sums[n]/total) / trace
				}
			}
			batch.Slots = append(batch.Slots, int32(slot))
		}
		solver.Solve()
		(&placer{planes: r.Planes(), points: r.points}).place(&batch)
		return nil
	})
}

// Cells returns, for each plane, the cell of a 64×64 grid that holds each foreground voxel's point.
func Cells(r *Result) (cells [][]uint16) {
	for _, points := range r.points {
		plane := make([]uint16, len(points.x))
		for slot := range plane {
			plane[slot] = points.y[slot]>>10<<6 | points.x[slot]>>10
		}
		cells = append(cells, plane)
	}
	return cells
}
