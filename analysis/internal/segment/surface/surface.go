// Package surface measures how far apart the surfaces of two sets of voxels lie.
//
// A surface is the voxels of a set that have a face in common with one outside it, and distances
// are exact, between the voxels' centres.
package surface

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// Distances are in the unit of the spacing.
type Distances struct {
	// Mean is over the voxels of both surfaces, each to the nearest of the other.
	Mean float64
	// Hausdorff95 is the greater of the two directions' 95th percentiles.
	Hausdorff95 float64
}

// Between needs two sets of one size that are not empty.
func Between(ctx context.Context, a, b *morph.Set, spacing [3]float64) (d Distances, err error) {
	surfaces, count := [2]*morph.Set{of(a), of(b)}, 0
	for n, from := range surfaces {
		all, err := toNearest(ctx, from, surfaces[1-n], spacing)
		if err != nil {
			return Distances{}, err
		}
		slices.Sort(all)
		for _, distance := range all {
			d.Mean += distance
		}
		rank := 0.95 * float64(len(all)-1)
		low, high := all[int(rank)], all[int(math.Ceil(rank))]
		d.Hausdorff95, count = max(d.Hausdorff95, low+(high-low)*(rank-math.Floor(rank))), count+len(all)
	}
	d.Mean /= float64(count)
	return d, nil
}

// of returns a set's surface. What lies beyond its box is outside it.
func of(set *morph.Set) *morph.Set {
	out := set.Clone()
	for z := 1; z < set.Size[2]-1; z++ {
		for y := 1; y < set.Size[1]-1; y++ {
			row, into := set.Row(y, z), out.Row(y, z)
			front, back, below, above := set.Row(y-1, z), set.Row(y+1, z), set.Row(y, z-1), set.Row(y, z+1)
			for w, word := range row {
				left, right := word<<1, word>>1
				if w > 0 {
					left |= row[w-1] >> 63
				}
				if w+1 < len(row) {
					right |= row[w+1] << 63
				}
				into[w] &^= left & right & front[w] & back[w] & below[w] & above[w]
			}
		}
	}
	return out
}

// toNearest returns the distance from each voxel of one set to the nearest of another. It transforms each
// slice of that other, and searches across the slices only from the voxels that ask.
func toNearest(ctx context.Context, from, to *morph.Set, spacing [3]float64) ([]float64, error) {
	runs := make([][]morph.Run, to.Size[2])
	for run := range to.Runs() {
		runs[run.Z] = append(runs[run.Z], run)
	}
	inSlice, transform := make([][]float32, len(runs)), newTransform(to.Size[0], to.Size[1], spacing)
	for z := range runs {
		if err := ctx.Err(); err != nil {
			return nil, err
		} else if runs[z] != nil {
			inSlice[z] = transform.squares(runs[z])
		}
	}
	var distances []float64
	for run := range from.Runs() {
		for x := run.X; x < run.End; x++ {
			best := math.Inf(1)
			for step := range max(run.Z+1, len(inSlice)-run.Z) {
				across := float64(step) * spacing[2]
				if across *= across; across >= best {
					break
				}
				for _, z := range [2]int{run.Z - step, run.Z + step} {
					if z >= 0 && z < len(inSlice) && inSlice[z] != nil {
						best = min(best, across+float64(inSlice[z][x+run.Y*to.Size[0]]))
					}
				}
			}
			distances = append(distances, math.Sqrt(best))
		}
	}
	return distances, ctx.Err()
}
