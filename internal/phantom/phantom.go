// Package phantom makes synthetic scans whose truth is known, for the demo and for tests.
package phantom

import (
	"math"
	"math/rand/v2"

	"github.com/cipd-project/cipd/volume"
)

// Phantom is a synthetic scan. Its Diffusion and Fields are those of an analysis.Input.
type Phantom struct {
	Diffusion *volume.Diffusion
	Fields    []volume.Field
	// Truth has the label n where feature n of Brushes belongs, and higher labels for other tissues.
	Truth volume.Mask
	// Brushes is an example brush document for an analysis with the default options.
	Brushes []byte
}

// centredGrid has its middle at centre and its axes along RAS.
func centredGrid(size [3]int, spacing float64, centre volume.Vec3) volume.Grid {
	for axis, n := range size {
		centre[axis] -= float64(n-1) / 2 * spacing
	}
	return volume.Grid{Size: size, Affine: volume.NewAffine(volume.Vec3{spacing, 0, 0}, volume.Vec3{0, spacing, 0}, volume.Vec3{0, 0, spacing}, centre)}
}

// gridOver covers a box of so many mm.
func gridOver(extent volume.Vec3, spacing float64, centre volume.Vec3) volume.Grid {
	var size [3]int
	for axis, mm := range extent {
		size[axis] = int(math.Round(mm / spacing))
	}
	return centredGrid(size, spacing, centre)
}

const quantiles = 4096

// noiseTable holds quantiles of a normal distribution. Drawing from it is quicker than a normal generator.
type noiseTable [quantiles]float64

func newNoise(deviation float64) *noiseTable {
	var table noiseTable
	for i := range table {
		table[i] = deviation * math.Sqrt2 * math.Erfinv((2*float64(i)+1)/quantiles-1)
	}
	return &table
}

// magnitude adds Rician noise to a signal, and rounds it as a scanner does.
func (t *noiseTable) magnitude(signal float64, random *rand.PCG) uint16 {
	draw := random.Uint64()
	re, im := signal+t[draw%quantiles], t[draw>>32%quantiles]
	return uint16(math.Sqrt(re*re+im*im) + 0.5)
}
