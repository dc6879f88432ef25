package mesh

import (
	"math"
	"slices"
)

const (
	// clearance is the least share of the way that a vertex keeps from either voxel's centre.
	clearance = 0.04
	// blurWidth is the Gaussian's σ, in lengths of the voxel's longest side, which is how high the stairs are.
	blurWidth = 1.1
	// widestBlur, in voxels, keeps the detail within very thick slices.
	widestBlur = 3
	// levelRounds is how often the level is averaged between neighbours. It then spans about three voxels.
	levelRounds = 24
	// leastFall stands in for the fall of the blurred mask between two voxels, where the surface runs along them.
	leastFall = 0.01
)

func clamped(reach float64) float64 { return min(max(reach, clearance), 1-clearance) }

// smooth moves the vertices onto a level of the blurred mask. The level ½ would shrink what is curved and erase what is thin,
// so each vertex takes the mean that the blurred mask has on the voxel faces around it.
func (s *surface) smooth(b box) {
	blurred := b.blurred()
	levels := make([]float32, len(s.crossings))
	for n, c := range s.crossings {
		levels[n] = (blurred[c.in] + blurred[c.out]) / 2
	}
	for n, level := range s.averaged(levels) {
		c := &s.crossings[n]
		in, out := blurred[c.in], blurred[c.out]
		c.reach = clamped(0.5 + float64(((in+out)/2-level)/max(in-out, leastFall)))
	}
}

// averaged spreads the crossings' values along the surface.
func (s *surface) averaged(values []float32) []float32 {
	next := make([]float32, len(values))
	for range levelRounds {
		clear(next)
		for _, polygon := range s.polygons {
			var sum float32
			for _, vertex := range polygon {
				sum += values[vertex]
			}
			// Each crossing is a corner of four polygons.
			share := sum / float32(4*len(polygon))
			for _, vertex := range polygon {
				next[vertex] += share
			}
		}
		values, next = next, values
	}
	return values
}

func (b box) blurred() []float32 {
	values := make([]float32, b.Len())
	for index, in := range b.inside {
		if in {
			values[index] = 1
		}
	}
	spacing := b.Spacing()
	for axis, stride := range b.strides() {
		kernel := gaussian(min(blurWidth*slices.Max(spacing[:])/spacing[axis], widestBlur))
		radius, length, next := len(kernel)/2, b.Size[axis], make([]float32, len(values))
		for index, value := range values {
			if value == 0 {
				continue
			}
			at := index / stride % length
			for n := max(-radius, -at); n <= min(radius, length-1-at); n++ {
				next[index+n*stride] += value * kernel[n+radius]
			}
		}
		values = next
	}
	return values
}

// gaussian returns weights whose sum is about 1.
func gaussian(sigma float64) []float32 {
	radius := int(math.Ceil(2.5 * sigma))
	kernel := make([]float32, 2*radius+1)
	for n := range kernel {
		x := float64(n-radius) / sigma
		kernel[n] = float32(math.Exp(-x*x/2) / (sigma * math.Sqrt(2*math.Pi)))
	}
	return kernel
}
