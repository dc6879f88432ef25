// Package align finds the rigid move between two images of one head, whatever their contrasts, and judges it.
//
// The move maximises normalised mutual information (Studholme, Hill and Hawkes, Pattern Recognition 32, 1999) on points
// sampled in tissue, from coarse to fine and from several starts. All sums run in a fixed order, so the cores do not matter.
package align

import (
	"cmp"
	"context"
	"math"

	"github.com/cipd-project/cipd/volume"
)

// Failure is the reason why two images were not aligned.
type Failure int

// The reasons. The zero value is none.
const (
	// Thin says that an image has too few slices to fix a tilt.
	Thin Failure = 1 + iota
	// Blank says that an image shows next to nothing.
	Blank
	// Unlike says that the images agree in no pose much better than in those around it.
	Unlike
	// Mirrored says that the mirror image fits, and clearly better than the image.
	Mirrored
)

// Outcome is what Rigid found.
type Outcome struct {
	// Move takes the moving image's RAS positions to the fixed image's. After a failure it is the identity.
	Move volume.Affine
	// Shift is how far that takes the moving image's tissue on average, in mm.
	Shift float64
	// Match is from 0, where the pose is no better than those around it, to 1, where only here all edges coincide.
	Match   float64
	Failure Failure
}

// Rigid aligns moving to fixed.
func Rigid(ctx context.Context, fixed, moving *Image) (Outcome, error) {
	if failure := cmp.Or(fixed.failure, moving.failure); failure != 0 {
		return Outcome{Move: Identity, Failure: failure}, nil
	}
	// Points of the smaller body lie within the larger: a slab in a head, or a stripped brain in its skull.
	p := pair{from: moving, to: fixed}
	if fixed.tissue < moving.tissue {
		p = pair{from: fixed, to: moving}
	}
	best, failure, err := p.find(ctx)
	if err != nil || failure != 0 {
		return Outcome{Move: Identity, Match: best.score, Failure: failure}, err
	}
	move := best.pose
	if p.from != moving {
		move = move.Inverse()
	}
	shift := moving.apart(move, Identity)
	if shift < leastMove(fixed, moving) {
		move, shift = Identity, 0
	}
	return Outcome{Move: move, Shift: shift, Match: best.score}, nil
}

// leastMove is the least shift, in mm, that is worth the blur of resampling. Under half a voxel, common voxels remain each other's nearest.
func leastMove(fixed, moving *Image) float64 {
	least := negligible * fixed.scale
	if !shareVoxels(fixed.grid, moving.grid) {
		return least
	}
	spacing := fixed.grid.Spacing()
	return max(least, min(min(spacing[0], spacing[1], spacing[2])/2, negligibleIfRegistered*fixed.scale))
}

// shareVoxels reports whether two grids have the same voxels where they overlap, in any order.
func shareVoxels(a, b volume.Grid) bool {
	const tolerance = 1e-3
	toA := a.Affine.Inverse().Mul(b.Affine)
	for _, row := range toA {
		for _, x := range row {
			if math.Abs(x-math.Round(x)) > tolerance {
				return false
			}
		}
	}
	return math.Round(math.Abs(toA.Det())) == 1
}
