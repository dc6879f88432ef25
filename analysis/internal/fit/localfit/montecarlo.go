package localfit

import (
	"context"
	"math"
	"math/rand/v2"
)

// MonteCarlo fits every voxel to random, trilinearly interpolated samples of its box (the paper, section 4.2).
func MonteCarlo(ctx context.Context, p Problem) error {
	return eachBlock(ctx, p, func(b *block) func() {
		f, drawn := newFitter(len(p.Fields), p.NewSink()), new(samples)
		return func() {
			for _, cell := range b.voxels([3]int{}, blockSide) {
				b.sample(drawn, cell)
				f.add(b.slots[cell], drawn)
			}
			f.flush()
		}
	})
}

// sample draws the neighbourhood of a foreground cell, seeded by its slot. A
// sample weighs as much as it lies in the foreground, and takes its values from there alone.
func (b *block) sample(dst *samples, cell int) {
	// One random number gives three coordinates of this many bits.
	const precision, mask = 21, 1<<21 - 1
	var random rand.PCG
	random.Seed(uint64(b.slots[cell]), 0x9e3779b97f4a7c15)
	// The box begins half a voxel past the cell that lies just outside it.
	coordinate := func(bits uint64, radius int) (whole int, fraction float32) {
		if radius == 0 {
			// A box of one slice takes nothing from the next.
			return 0, 0
		}
		fixed := bits&mask*uint64(2*radius+1) + 1<<(precision-1)
		return int(fixed>>precision) - radius - 1, float32(int32(fixed&mask)) / (1 << precision)
	}
	terms, row, slice := b.terms, b.terms*b.side, b.terms*b.side*b.side
	for n := range Samples {
		bits := random.Uint64()
		x, fx := coordinate(bits, b.Radius[0])
		y, fy := coordinate(bits>>precision, b.Radius[1])
		z, fz := coordinate(bits>>(2*precision), b.Radius[2])
		at := (cell+x)*terms + y*row + z*slice
		// These are the cube's four edges along x, each with the terms of both its ends.
		e0, e1, e2, e3 := b.cells[at:][:2*terms], b.cells[at+row:][:2*terms], b.cells[at+slice:][:2*terms], b.cells[at+row+slice:][:2*terms]
		w0, w1, w2, w3 := (1-fy)*(1-fz), fy*(1-fz), (1-fy)*fz, fy*fz
		var faces [2 * (MaxFields + 1)]float32
		for t := range e0 {
			faces[t] = w0*e0[t] + w1*e1[t] + w2*e2[t] + w3*e3[t]
		}
		var scale float64
		if weight := (1-fx)*faces[0] + fx*faces[terms]; weight > 0 {
			scale = 1 / math.Sqrt(float64(weight))
		}
		for t := range terms {
			dst[t][n] = scale * float64((1-fx)*faces[t]+fx*faces[terms+t])
		}
	}
}
