// Package phantom makes synthetic scans whose truth is known, for the demo and for tests.
package phantom

import "github.com/cipd-project/cipd/volume"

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
