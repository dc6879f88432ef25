// Package density turns indexed points into a smooth image of the same mass.
//
// The image is a Möbius strip: its left and right edges join, upside down.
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
	// Size is the width and height of the image.
	Size = 1024
	// shift takes a stored coordinate to its pixel.
	shift = 6

	maxRadius = 9
	// enough is the number of points that a kernel widens to gather.
	enough = 64

	// The work is done with a margin, for the kernels and for their footprints' padding.
	margin = 16
	padded = Size + 2*margin
)

// Bandwidth is the least and the greatest radius of a kernel, in pixels.
type Bandwidth struct{ least, most int }

// The ways to spread points.
var (
	Points  = Bandwidth{0, 0}
	Fixed   = Bandwidth{maxRadius, maxRadius}
	Dynamic = Bandwidth{0, maxRadius}
)

// Estimate counts the points of at least that strength in each pixel, and spreads
// them by an Epanechnikov kernel, of the smallest radius whose square holds enough points.
//
// The counts are kept as integers in the image's own memory, and are taken out
// row by row just ahead of the kernels. Touching a second image would double the time.
func Estimate(x, y []uint16, strength []uint8, floor uint8, bandwidth Bandwidth) []float32 {
	image := hugepage.Make[float32](padded * padded)
	x, y = x[:len(strength)], y[:len(strength)]
	for n, s := range strength {
		if s >= floor {
			pixel := &image[at(int(x[n]>>shift), int(y[n]>>shift))]
			*pixel = math.Float32frombits(math.Float32bits(*pixel) + 1)
		}
	}
	for y := range Size {
		copy(image[at(-margin, y):][:margin], image[at(Size-margin, Size-1-y):])
		copy(image[at(Size, y):][:margin], image[at(0, Size-1-y):])
	}
	counts := new(window)
	for y := -maxRadius; y < Size; y++ {
		counts.take(image, y+maxRadius)
		if y >= 0 {
			counts.spread(image, y, bandwidth)
		}
	}
	return crop(image)
}

func at(x, y int) int { return (y+margin)*padded + x + margin }

// windowRows is a power of two that is more than a kernel's height.
const windowRows = 32

// window holds the counts of the last rows taken, and their summed-area table
// (Crow, "Summed-area tables for texture mapping", SIGGRAPH 1984).
type window struct{ counts, sums [windowRows][padded]uint32 }

func (w *window) take(image []float32, y int) {
	row := (*[padded]float32)(image[at(-margin, y):])
	counts, sums, above := &w.counts[y&(windowRows-1)], &w.sums[y&(windowRows-1)], &w.sums[(y-1)&(windowRows-1)]
	var sum uint32
	for x, bits := range row {
		counts[x] = math.Float32bits(bits)
		sum += counts[x]
		sums[x] = above[x] + sum
	}
	clear(row[:])
}

// within counts the points in the square of radius r around a pixel.
func (w *window) within(x, y, r int) uint32 {
	low, high := &w.sums[(y-r-1)&(windowRows-1)], &w.sums[(y+r)&(windowRows-1)]
	left, right := x+margin-r-1, x+margin+r
	return high[right] - high[left] - low[right] + low[left]
}

func (w *window) spread(image []float32, y int, bandwidth Bandwidth) {
	// Neighbours have much the same radius, so each search starts from the last.
	r := bandwidth.most
	for x, count := range w.counts[y&(windowRows-1)][margin:][:Size] {
		if count == 0 {
			continue
		}
		for r < bandwidth.most && w.within(x, y, r) < enough {
			r++
		}
		for r > bandwidth.least && w.within(x, y, r-1) >= enough {
			r--
		}
		kernel.Splat(image[at(x-r, y-r):], padded, footprints[r].weights, footprints[r].width, float32(count))
	}
}

// crop folds the margin back, across the seam or mirrored at the top and bottom, and removes it in place.
func crop(image []float32) []float32 {
	for d := range maxRadius {
		for x := -maxRadius; x < Size+maxRadius; x++ {
			image[at(x, d)] += image[at(x, -1-d)]
			image[at(x, Size-1-d)] += image[at(x, Size+d)]
		}
	}
	for y := range Size {
		for d := range maxRadius {
			image[at(d, y)] += image[at(Size+d, Size-1-y)]
			image[at(Size-1-d, y)] += image[at(-1-d, Size-1-y)]
		}
	}
	for y := range Size {
		copy(image[y*Size:], image[at(0, y):][:Size])
	}
	return image[:Size*Size]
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
