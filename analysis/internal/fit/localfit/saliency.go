package localfit

import (
	"context"
	"math"
	"sync"
)

// gradients holds a gradient magnitude for each field.
type gradients [MaxFields]float32

// gradientsAt takes central differences per voxel, or one-sided ones next to the background.
func (b *block) gradientsAt(cell int) (magnitudes gradients) {
	for _, stride := range [3]int{1, b.side, b.side * b.side} {
		before, after, scale := cell-stride, cell+stride, float32(0.5)
		if b.slots[before] < 0 {
			before, scale = cell, 1
		}
		if b.slots[after] < 0 {
			after, scale = cell, 1
		}
		from := b.cells[before*b.terms+1:][:b.terms-1]
		for n, to := range b.cells[after*b.terms+1:][:b.terms-1] {
			slope := scale * (to - from[n])
			magnitudes[n] += slope * slope
		}
	}
	for n, square := range magnitudes[:b.terms-1] {
		magnitudes[n] = float32(math.Sqrt(float64(square)))
	}
	return magnitudes
}

// greatestGradients returns each field's greatest gradient magnitude.
func greatestGradients(ctx context.Context, p Problem) (greatest gradients, err error) {
	var mu sync.Mutex
	raise := func(highest *gradients, by gradients) {
		for n, magnitude := range by {
			if magnitude > highest[n] {
				highest[n] = magnitude
			}
		}
	}
	p.Advance = func(float64) {}
	err = eachBlock(ctx, p, func(b *block) func() {
		return func() {
			var highest gradients
			for _, cell := range b.voxels([3]int{}, blockSide) {
				raise(&highest, b.gradientsAt(cell))
			}
			mu.Lock()
			defer mu.Unlock()
			raise(&greatest, highest)
		}
	})
	return greatest, err
}

// saliency is the sum of the fields' normalised gradient magnitudes, averaged over each voxel's box:
// S_f of the paper's equations 7 and 8.
type saliency struct {
	// Each cell has a sum and the number of foreground cells in it.
	sums, scratch [][2]float32
}

func newSaliency(b *block) *saliency {
	return &saliency{make([][2]float32, len(b.slots)), make([][2]float32, len(b.slots))}
}

func (s *saliency) at(cell int) float32 { return s.sums[cell][0] / s.sums[cell][1] }

// measure sets the saliency of the block's cube.
func (s *saliency) measure(b *block, greatest gradients) {
	clear(s.sums)
	r := b.margin - 1
	for _, cell := range b.voxels([3]int{-r, -r, -r}, blockSide+2*r) {
		var sum float32
		for n, magnitude := range b.gradientsAt(cell) {
			if magnitude > 0 {
				sum += magnitude / greatest[n]
			}
		}
		s.sums[cell] = [2]float32{sum, 1}
	}
	// Sums that wrap from one row to the next end in the margin, where nothing reads them.
	for pass, stride := range [3]int{b.side * b.side, b.side, 1} {
		reach := b.Radius[2-pass] * stride
		for cell := b.cell([3]int{-r, -r, 0}); cell < b.cell([3]int{-r, -r, blockSide}); cell++ {
			var sum, count float32
			for near := cell - reach; near <= cell+reach; near += stride {
				sum, count = sum+s.sums[near][0], count+s.sums[near][1]
			}
			s.scratch[cell] = [2]float32{sum, count}
		}
		s.sums, s.scratch = s.scratch, s.sums
	}
}
