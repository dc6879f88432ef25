package motion

import (
	"math"
	"sync"

	"github.com/cipd-project/cipd/volume"
)

const (
	// reach is how many voxels on each side of a position its value is taken from.
	reach = 3
	// phases is how many positions between two voxels have weights of their own.
	phases = 256
)

// lanczos has the weights of a windowed sinc. Unlike a cubic spline it needs no filter over
// the whole volume first, and it blurs as little, so a volume that moved is as sharp as one that did not.
var lanczos = sync.OnceValue(func() *[phases][2 * reach]float32 {
	var table [phases][2 * reach]float32
	table[0][reach-1] = 1
	for phase := 1; phase < phases; phase++ {
		var sum float32
		for tap := range table[phase] {
			x := math.Pi * (float64(tap-reach+1) - float64(phase)/phases)
			table[phase][tap] = float32(math.Sin(x) * math.Sin(x/reach) / (x * x))
			sum += table[phase][tap]
		}
		for tap := range table[phase] {
			table[phase][tap] /= sum
		}
	}
	return &table
})

// resampler moves a volume along one axis at a time, which takes 18 values for a voxel in place of 216.
type resampler struct {
	size          [3]int
	weights       *[phases][2 * reach]float32
	first, second []float32
}

func newResampler(size [3]int) *resampler {
	return &resampler{size, lanczos(), make([]float32, size[0]*size[1]), make([]float32, size[0]*size[1])}
}

// slice fills dst with slice k of the image whose voxel p is the source's voxel a·p.
// src has the source from slice from on, as far as [resampler.span] says.
func (r *resampler) slice(dst []float32, k int, src []float32, from int, a volume.Affine) {
	width, height, z := r.size[0], r.size[1], float64(k)
	area := width * height
	// With (u, v, w) = a·(x, y, z), the passes go from (u, v, w) to (u, v, z), to (u, y, z) and to (x, y, z).
	w0, wu, wv := depthOf(a, z)
	for v := range height {
		r.line(r.first[v*width:][:width], src[v*width:], 1, area, len(src)/area, w0+wv*float64(v)-float64(from), wu)
	}
	vu := a[1][0] / a[0][0]
	for y := range height {
		u0, v0 := a[0][1]*float64(y)+a[0][2]*z+a[0][3], a[1][1]*float64(y)+a[1][2]*z+a[1][3]
		row := r.second[y*width:][:width]
		r.line(row, r.first, 1, width, height, v0-vu*u0, vu)
		r.line(dst[y*width:][:width], row, 0, 1, width, u0, a[0][0])
	}
}

// depthOf says where slice z cuts the source's column (u, v): at w0 + wu·u + wv·v.
func depthOf(a volume.Affine, z float64) (w0, wu, wv float64) {
	b := a.Inverse()[2]
	return (z - b[3]) / b[2], -b[0] / b[2], -b[1] / b[2]
}

// span returns the source's slices, from and to, that the slices from first to last need.
func (r *resampler) span(first, last int, a volume.Affine) (from, to int) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, k := range []int{first, last} {
		w0, wu, wv := depthOf(a, float64(k))
		across, down := wu*float64(r.size[0]), wv*float64(r.size[1])
		low, high = min(low, w0+min(across, 0)+min(down, 0)), max(high, w0+max(across, 0)+max(down, 0))
	}
	top := r.size[2] - 1
	return min(max(int(low)-reach, 0), top), min(max(int(high)+reach+1, 0), top) + 1
}

// line gives dst[n] the value at start + n·step of the line that begins at src[n·next]
// and has length values, stride apart. Past its ends a line keeps its last value.
func (r *resampler) line(dst, src []float32, next, stride, length int, start, step float64) {
	last := (length - 1) * phases
	for n := range dst {
		at := min(max(int((start+float64(n)*step)*phases+0.5), 0), last)
		low, w := at/phases, &r.weights[at%phases]
		var a, b, c, d, e, f float32
		if i := n*next + low*stride; low >= reach-1 && low+reach < length {
			a, b, c, d, e, f = src[i-2*stride], src[i-stride], src[i], src[i+stride], src[i+2*stride], src[i+3*stride]
		} else {
			tap := func(offset int) float32 { return src[n*next+min(max(low+offset, 0), length-1)*stride] }
			a, b, c, d, e, f = tap(-2), tap(-1), tap(0), tap(1), tap(2), tap(3)
		}
		value := w[0]*a + w[1]*b + w[2]*c + w[3]*d + w[4]*e + w[5]*f
		// Ringing must neither take a signal to zero, whose logarithm spoils a fit, nor leave any in an empty background.
		if 2*value < c && 2*value < d {
			value = min(c, d) / 2
		}
		if c == 0 && d == 0 {
			value = 0
		}
		dst[n] = value
	}
}
