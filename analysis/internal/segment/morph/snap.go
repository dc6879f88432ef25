package morph

import "context"

// Image is the values behind a set.
type Image struct {
	Channels int
	// Read fills in the values of a voxel of the domain, on like scales.
	Read func(x, y, z int, values []float32)
}

// Snap moves the boundary of s within domain, by no more than reach, to where the
// image changes: each voxel goes to the side whose mean nearby is closer to it.
// It is a few rounds of the two-means model of Chan and Vese, "Active Contours Without
// Edges" (IEEE Trans. Image Processing, 2001), with local means.
func (s *Set) Snap(ctx context.Context, domain *Set, reach Ball, image Image) *Set {
	const (
		rounds = 3
		// inertia, as a share of the contrast, keeps the boundary where there is no edge.
		inertia = 0.1
	)
	var wider, smoothing Ball
	for axis, r := range reach {
		wider[axis], smoothing[axis] = r+min(r, 1), min(r/3, 1)
	}
	core, outer := s.Erode(ctx, reach), s.Dilate(ctx, reach).And(domain)
	// The means come from a little farther out, where each side is sure.
	zone := s.Dilate(ctx, wider).And(domain).AndNot(s.Erode(ctx, wider))
	band := newBand(zone, wider, image)
	votes := Around(zone, [3]int{})
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		band.measure(s)
		clear(votes.Values)
		for i, v := range band.voxels {
			vote := band.side(i) + inertia*(2*float32(v.inside)-1)
			votes.Values[votes.Index(int(v.x), int(v.y), int(v.z))] = min(max(vote, -0.5), 0.5)
		}
		votes.Blur(smoothing)
		s = votes.Above(outer, 0).Or(core)
	}
	return s
}

// band is the voxels near a boundary, and the means of its two sides on a coarse grid.
type band struct {
	voxels   []bandVoxel
	channels int
	values   []float32
	// sums holds, for outside and inside, the sum of each channel and then the count.
	sums [2][]*Block
	// weights are the inverse variances of the channels about their local means.
	weights []float32
}

type bandVoxel struct {
	x, y, z, coarse int32
	inside          uint8
}

func newBand(zone *Set, step Ball, image Image) *band {
	low, high := zone.Bounds()
	var cell, size [3]int
	for axis, r := range step.Reach() {
		cell[axis] = max(r, 1)
		size[axis] = (high[axis]-low[axis])/cell[axis] + 1
	}
	n := zone.Count()
	b := &band{voxels: make([]bandVoxel, 0, n), channels: image.Channels, values: make([]float32, n*image.Channels), weights: make([]float32, image.Channels)}
	for side := range b.sums {
		for range image.Channels + 1 {
			b.sums[side] = append(b.sums[side], &Block{Size: size, Values: make([]float32, size[0]*size[1]*size[2])})
		}
	}
	for run := range zone.Runs() {
		row := b.sums[0][0].Index(0, (run.Y-low[1])/cell[1], (run.Z-low[2])/cell[2])
		for x := run.X; x < run.End; x++ {
			image.Read(x, run.Y, run.Z, b.valuesOf(len(b.voxels)))
			b.voxels = append(b.voxels, bandVoxel{x: int32(x), y: int32(run.Y), z: int32(run.Z), coarse: int32(row + (x-low[0])/cell[0])})
		}
	}
	return b
}

func (b *band) valuesOf(i int) []float32 { return b.values[i*b.channels:][:b.channels] }

// measure finds the local means on both sides of the boundary of s.
func (b *band) measure(s *Set) {
	for _, sums := range b.sums {
		for _, block := range sums {
			clear(block.Values)
		}
	}
	for i := range b.voxels {
		v := &b.voxels[i]
		v.inside = uint8(s.Row(int(v.y), int(v.z))[v.x>>6] >> (v.x & 63) & 1)
		sums := b.sums[v.inside]
		for c, value := range b.valuesOf(i) {
			sums[c].Values[v.coarse] += value
		}
		sums[b.channels].Values[v.coarse]++
	}
	for _, sums := range b.sums {
		for _, block := range sums {
			block.Blur([3]float64{1, 1, 1})
		}
		for _, block := range sums[:b.channels] {
			for i, count := range sums[b.channels].Values {
				block.Values[i] /= max(count, noCount)
			}
		}
	}
	// Every eighth voxel is plenty for a variance.
	clear(b.weights)
	for i := 0; i < len(b.voxels); i += 8 {
		v := b.voxels[i]
		for c, value := range b.valuesOf(i) {
			off := value - b.sums[v.inside][c].Values[v.coarse]
			b.weights[c] += off * off
		}
	}
	for c, variance := range b.weights {
		b.weights[c] = 1 / (variance/float32(len(b.voxels)/8+1) + 1e-6)
	}
}

// noCount is less than one voxel gives a blurred count, and more than rounding leaves.
const noCount = 0.01

// side places voxel i on the line from the outside's mean, at −½, to the inside's, at ½.
// A contrast that is lost in the noise gives about 0.
func (b *band) side(i int) float32 {
	at := b.voxels[i].coarse
	if min(b.sums[0][b.channels].Values[at], b.sums[1][b.channels].Values[at]) < noCount {
		return 0
	}
	var along, contrast float32
	for c, value := range b.valuesOf(i) {
		out, in := b.sums[0][c].Values[at], b.sums[1][c].Values[at]
		along += b.weights[c] * (value - (in+out)/2) * (in - out)
		contrast += b.weights[c] * (in - out) * (in - out)
	}
	return along / (contrast + 1)
}
