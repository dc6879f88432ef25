// Package sample describes an image by some of its voxels.
package sample

import (
	"math"
	"slices"
)

const voxels = 50000

// Quantile is that of the finite, positive values, or 0 without any.
func Quantile(data []float32, share float64) float64 {
	var values []float32
	// An odd step falls in line with no row of an image whose width is a power of two.
	for n := 0; n < len(data); n += len(data)/voxels | 1 {
		if data[n] > 0 && data[n] <= math.MaxFloat32 {
			values = append(values, data[n])
		}
	}
	if values == nil {
		return 0
	}
	slices.Sort(values)
	return float64(values[int(share*float64(len(values)-1))])
}
