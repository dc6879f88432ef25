package labelmap

import (
	"errors"
	"math"

	"github.com/cipd-project/cipd/volume"
)

const (
	// centreTolerance, in voxels, covers positions that were written with few decimals.
	centreTolerance = 0.05
	// tieBreak sends a centre that lies midway between two voxels the same way, whatever the rounding.
	tieBreak = 1e-3
)

// block is a part of a mask on a grid of its own: a volume, or one frame.
type block struct {
	grid volume.Grid
	// segments holds each voxel's number from [Builder.add], or 0.
	segments []uint8
	// below and above are how far it reaches past the centres of its first and last slice, in slices.
	below, above float64
}

// place gives each voxel of the grid the segment of the block's voxel that its centre lies in.
func (b *Builder) place(part block) error {
	toGrid := b.grid.Affine.Inverse().Mul(part.grid.Affine)
	low, high, found := b.count(part, toGrid)
	if !found {
		return nil
	}
	from, to := low.Sub(volume.Vec3{0.5, 0.5, part.below}), high.Add(volume.Vec3{0.5, 0.5, part.above})
	first, last := b.covered(toGrid, from, to)
	toBlock := toGrid.Inverse()
	step := toBlock.Column(0)
	for k := first[2]; k <= last[2]; k++ {
		for j := first[1]; j <= last[1]; j++ {
			start := toBlock.Apply(volume.Vec3{0, float64(j), float64(k)}).Add(volume.Vec3{tieBreak, tieBreak, tieBreak})
			enter, leave := crossing(start, step, from, to, first[0], last[0])
			var previous uint8
			for i := enter; i <= leave; i++ {
				var at [3]int
				for axis := range at {
					at[axis] = int(min(max(start[axis]+step[axis]*float64(i), low[axis]), high[axis]) + 0.5)
				}
				own := part.segments[part.grid.Index(at[0], at[1], at[2])]
				if own != 0 {
					runs, index := &b.segments[own-1].Runs, int32(b.grid.Index(i, j, k))
					if own != previous {
						*runs, b.runs = append(*runs, volume.Run{Start: index}), b.runs+1
					}
					(*runs)[len(*runs)-1].End = index + 1
				}
				previous = own
			}
			if b.runs > maxRuns {
				return errors.New("it is too speckled to be stored; remove its small islands")
			}
		}
	}
	return nil
}

// count notes where the block's labelled voxels fall, and returns their bounds in the block.
func (b *Builder) count(part block, toGrid volume.Affine) (low, high volume.Vec3, found bool) {
	ml := part.grid.VoxelML() * (float64(part.grid.Size[2]-1) + part.below + part.above) / float64(part.grid.Size[2])
	for index, own := range part.segments {
		if own == 0 {
			continue
		}
		i, j, k := part.grid.Coords(index)
		p, inside := volume.Vec3{float64(i), float64(j), float64(k)}, true
		if !found {
			low, high, found = p, p, true
		}
		for axis, x := range toGrid.Apply(p) {
			low[axis], high[axis] = min(low[axis], p[axis]), max(high[axis], p[axis])
			inside = inside && x >= -0.5 && x <= float64(b.grid.Size[axis])-0.5
			b.offCentre = b.offCentre || math.Abs(x-math.Round(x)) > centreTolerance
		}
		s := &b.segments[own-1]
		if s.voxels, s.ml = s.voxels+1, s.ml+ml; !inside {
			s.outside++
		}
	}
	return low, high, found
}

// covered returns the voxels of the grid around a box of the block, both ends included.
func (b *Builder) covered(toGrid volume.Affine, from, to volume.Vec3) (first, last [3]int) {
	for axis, row := range toGrid {
		low, high := row[3], row[3]
		for n := range from {
			low, high = low+min(row[n]*from[n], row[n]*to[n]), high+max(row[n]*from[n], row[n]*to[n])
		}
		size := float64(b.grid.Size[axis])
		if !(low < size && high > -1) {
			return [3]int{}, [3]int{-1, -1, -1}
		}
		first[axis], last[axis] = int(max(math.Floor(low), 0)), int(min(math.Ceil(high), size-1))
	}
	return first, last
}

// crossing returns the steps, between first and last, at which a line lies in a box.
func crossing(start, step, from, to volume.Vec3, first, last int) (enter, leave int) {
	low, high := float64(first), float64(last)
	for axis := range start {
		if step[axis] != 0 {
			a, b := (from[axis]-start[axis])/step[axis], (to[axis]-start[axis])/step[axis]
			low, high = max(low, min(a, b)), min(high, max(a, b))
		} else if start[axis] < from[axis] || start[axis] >= to[axis] {
			return 0, -1
		}
	}
	if !(low <= high) {
		return 0, -1
	}
	return int(math.Ceil(low)), int(math.Floor(high))
}
