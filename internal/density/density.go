// Package density turns counts of indexed points into a smooth image of the same mass.
//
// The image is a Möbius strip: its left and right edges join, upside down.
package density

import (
	"math"

	"github.com/cipd-project/cipd/internal/hugepage"
	"github.com/cipd-project/cipd/internal/kernel"
)

const (
	// Size is the width and height of the image.
	Size = 1024
	// MaxRadius, in pixels, is the fixed bandwidth and the cap on the dynamic one.
	MaxRadius = 9
	// enough is the number of points that a dynamic kernel widens to gather.
	enough = 64

	// The work is done with a margin, for the kernels and for their stamps' padding.
	margin = 16
	padded = Size + 2*margin
	// shift takes a stored coordinate to its pixel.
	shift = 6
)

// Counts is the number of points in each pixel.
type Counts struct{ pixels []int32 }

// Count bins the points whose strength is at least floor.
func Count(x, y []uint16, strength []uint8, floor uint8) Counts {
	pixels := hugepage.Make[int32](padded * padded)
	x, y = x[:len(strength)], y[:len(strength)]
	for n, s := range strength {
		if s >= floor {
			pixels[at(int(x[n]>>shift), int(y[n]>>shift))]++
		}
	}
	return Counts{pixels}
}

func at(x, y int) int { return (y+margin)*padded + x + margin }

// Spread returns the image in which each pixel's points are spread by an Epanechnikov kernel of that radius.
func (c Counts) Spread(radius int) []float32 {
	return c.spread(func(int) int { return radius })
}

// SpreadDynamic is Spread with, for each pixel, the smallest radius whose square holds enough points.
func (c Counts) SpreadDynamic() []float32 {
	table := c.summedArea()
	within := func(pixel, r int) int32 {
		low, high := pixel-(r+1)*padded, pixel+r*padded
		return table[high+r] - table[high-r-1] - table[low+r] + table[low-r-1]
	}
	// Neighbours have much the same radius, so the search starts from the last.
	r := MaxRadius
	return c.spread(func(pixel int) int {
		for r < MaxRadius && within(pixel, r) < enough {
			r++
		}
		for r > 0 && within(pixel, r-1) >= enough {
			r--
		}
		return r
	})
}

// summedArea returns, for each padded pixel, the points at or before it in both x and y.
func (c Counts) summedArea() []int32 {
	table := hugepage.Make[int32](padded * padded)
	for y := -margin + 1; y < Size+margin; y++ {
		row, above := table[at(-margin, y):][:padded], table[at(-margin, y-1):][:padded]
		var sum int32
		x := 0
		for _, part := range [][]int32{
			c.pixels[at(Size-margin, Size-1-y):][:margin], c.pixels[at(0, y):][:Size], c.pixels[at(0, Size-1-y):][:margin],
		} {
			for _, count := range part {
				sum += count
				row[x] = above[x] + sum
				x++
			}
		}
	}
	return table
}

func (c Counts) spread(radiusAt func(pixel int) int) []float32 {
	image := hugepage.Make[float32](padded * padded)
	for y := range Size {
		start := at(0, y)
		for x, count := range c.pixels[start:][:Size] {
			if count == 0 {
				continue
			}
			if r := radiusAt(start + x); r == 0 {
				image[start+x] += float32(count)
			} else {
				kernel.Stamp(image[at(x-r, y-r):], padded, stamps[r].weights, stamps[r].width, float32(count))
			}
		}
	}
	return crop(image)
}

// crop folds the margin back, across the seam or mirrored at the top and bottom, and removes it in place.
func crop(image []float32) []float32 {
	for d := range MaxRadius {
		for x := -MaxRadius; x < Size+MaxRadius; x++ {
			image[at(x, d)] += image[at(x, -1-d)]
			image[at(x, Size-1-d)] += image[at(x, Size+d)]
		}
	}
	for y := range Size {
		for d := range MaxRadius {
			image[at(d, y)] += image[at(Size+d, Size-1-y)]
			image[at(Size-1-d, y)] += image[at(-1-d, Size-1-y)]
		}
	}
	for y := range Size {
		copy(image[y*Size:], image[at(0, y):][:Size])
	}
	return image[:Size*Size]
}

// stamp is a kernel that sums to 1, its rows padded with zeros to width.
type stamp struct {
	weights []float32
	width   int
}

var stamps = func() (all [MaxRadius + 1]stamp) {
	for r := range all {
		side := 2*r + 1
		width := (side + kernel.StampStride - 1) / kernel.StampStride * kernel.StampStride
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
		all[r] = stamp{weights, width}
	}
	return all
}()
