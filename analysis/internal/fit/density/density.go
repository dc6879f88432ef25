// Package density turns indexed points into a smooth image of the same mass.
//
// A whole plane is a Möbius strip: its left and right edges join, upside down.
//
// It is the kernel density estimate with dynamic bandwidth, equation 12 in section 4.5 of
// Zhou, Gou and Weiskopf, "Continuous Indexed Points for Multivariate Volume Visualization".
package density

import (
	"math"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
)

const (
	// Size is the width and height of a whole plane's image.
	Size = 1024
	// shift takes a stored coordinate to its pixel.
	shift = 6

	maxRadius = 9

	// The work is done with a margin, for the kernels and for their footprints' padding.
	margin = 16
)

// Bandwidth is the least and the greatest radius of a kernel, in pixels, and the number of points that it widens to gather.
type Bandwidth struct {
	least, most int
	enough      uint32
}

// The ways to spread points.
var (
	Points  = Bandwidth{0, 0, 0}
	Fixed   = Bandwidth{maxRadius, maxRadius, 0}
	Dynamic = Bandwidth{0, maxRadius, 64}
)

// Smoother returns the bandwidth for an image that is shown pixel for pixel, where no scaling down evens out its grain.
func (b Bandwidth) Smoother() Bandwidth {
	return Bandwidth{max(b.least, min(b.most, 1)), b.most, 4 * b.enough}
}

// Estimate counts the points of at least that strength in each pixel of a whole plane, and spreads them.
func Estimate(x, y []uint16, strength []uint8, floor uint8, bandwidth Bandwidth) []float32 {
	im := NewImage(Size, Size)
	x, y = x[:len(strength)], y[:len(strength)]
	for n, s := range strength {
		if s >= floor {
			im.Count(int(x[n]>>shift), int(y[n]>>shift))
		}
	}
	for y := range Size {
		copy(im.from(-margin, y)[:margin], im.from(Size-margin, Size-1-y))
		copy(im.from(Size, y)[:margin], im.from(0, Size-1-y))
	}
	im.spread(bandwidth, nil)
	im.mirrorRows()
	for y := range Size {
		for d := range maxRadius {
			im.from(d, y)[0] += im.from(Size+d, Size-1-y)[0]
			im.from(Size-1-d, y)[0] += im.from(-1-d, Size-1-y)[0]
		}
	}
	return im.crop()
}

// Image counts points in pixels, and then gives their density once.
//
// The counts are kept as integers in the density's own memory, and are taken out
// row by row just ahead of the kernels. Touching a second image would double the time.
type Image struct {
	width, height, stride int
	pixels                []float32
}

// NewImage returns an image without points.
func NewImage(width, height int) *Image {
	stride := width + 2*margin
	return &Image{width, height, stride, hugepage.Make[float32](stride * (height + 2*margin))}
}

// from returns the memory that starts at a pixel, which may lie in the margin.
func (im *Image) from(x, y int) []float32 { return im.pixels[(y+margin)*im.stride+x+margin:] }

// Count adds a point to a pixel.
func (im *Image) Count(x, y int) {
	pixel := &im.pixels[(y+margin)*im.stride+x+margin]
	*pixel = math.Float32frombits(math.Float32bits(*pixel) + 1)
}

// Density returns the points per pixel. Each counts for the weight of its pixel or, without weights, for 1.
// Kernels are mirrored at all four edges.
func (im *Image) Density(bandwidth Bandwidth, weights []float32) []float32 {
	im.spread(bandwidth, weights)
	im.mirrorRows()
	for y := range im.height {
		for d := range maxRadius {
			im.from(min(d, im.width-1), y)[0] += im.from(-1-d, y)[0]
			im.from(max(im.width-1-d, 0), y)[0] += im.from(im.width+d, y)[0]
		}
	}
	return im.crop()
}

// spread replaces each count by an Epanechnikov kernel, of the smallest radius whose square holds enough points.
func (im *Image) spread(bandwidth Bandwidth, weights []float32) {
	w := new(window)
	for row := range windowRows {
		w.counts[row], w.sums[row] = make([]uint32, im.stride), make([]uint32, im.stride)
	}
	for y := -maxRadius; y < im.height; y++ {
		w.take(im, y+maxRadius)
		if y >= 0 {
			w.spread(im, y, bandwidth, weights)
		}
	}
}

// mirrorRows folds back what the kernels spilled over the top and the bottom.
func (im *Image) mirrorRows() {
	for d := range maxRadius {
		for x := -maxRadius; x < im.width+maxRadius; x++ {
			im.from(x, min(d, im.height-1))[0] += im.from(x, -1-d)[0]
			im.from(x, max(im.height-1-d, 0))[0] += im.from(x, im.height+d)[0]
		}
	}
}

// crop removes the margin in place.
func (im *Image) crop() []float32 {
	for y := range im.height {
		copy(im.pixels[y*im.width:], im.from(0, y)[:im.width])
	}
	return im.pixels[:im.width*im.height]
}

// windowRows is a power of two that is more than a kernel's height.
const windowRows = 32

// window holds the counts of the last rows taken, and their summed-area table
// (Crow, "Summed-area tables for texture mapping", SIGGRAPH 1984).
type window struct{ counts, sums [windowRows][]uint32 }

func (w *window) take(im *Image, y int) {
	row := im.from(-margin, y)[:im.stride]
	counts, sums, above := w.counts[y&(windowRows-1)][:len(row)], w.sums[y&(windowRows-1)][:len(row)], w.sums[(y-1)&(windowRows-1)][:len(row)]
	var sum uint32
	for x, bits := range row {
		counts[x] = math.Float32bits(bits)
		sum += counts[x]
		sums[x] = above[x] + sum
	}
	clear(row)
}

// within counts the points in the square of radius r around a pixel.
func (w *window) within(x, y, r int) uint32 {
	low, high := w.sums[(y-r-1)&(windowRows-1)], w.sums[(y+r)&(windowRows-1)]
	left, right := x+margin-r-1, x+margin+r
	return high[right] - high[left] - low[right] + low[left]
}

func (w *window) spread(im *Image, y int, bandwidth Bandwidth, weights []float32) {
	// Neighbours have much the same radius, so each search starts from the last.
	r := bandwidth.most
	for x, count := range w.counts[y&(windowRows-1)][margin:][:im.width] {
		if count == 0 {
			continue
		}
		for r < bandwidth.most && w.within(x, y, r) < bandwidth.enough {
			r++
		}
		for r > bandwidth.least && w.within(x, y, r-1) >= bandwidth.enough {
			r--
		}
		mass := float32(count)
		if weights != nil {
			mass *= weights[y*im.width+x]
		}
		kernel.Splat(im.from(x-r, y-r), im.stride, footprints[r].weights, footprints[r].width, mass)
	}
}

// footprint is a kernel that sums to 1, its rows padded with zeros to width.
type footprint struct {
	weights []float32
	width   int
}

var footprints = func() (all [maxRadius + 1]footprint) {
	for r := range all {
		side := 2*r + 1
		width := (side + kernel.SplatStride - 1) / kernel.SplatStride * kernel.SplatStride
		weights := make([]float32, side*width)
		var sum float32
		for n := range weights {
			distance := math.Hypot(float64(n%width-r), float64(n/width-r)) / (float64(r) + 0.5)
			weights[n] = float32(max(1-distance*distance, 0))
			sum += weights[n]
		}
		for n := range weights {
			weights[n] /= sum
		}
		all[r] = footprint{weights, width}
	}
	return all
}()
