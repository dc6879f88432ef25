package volume

import "slices"

const (
	// referenceB is the largest b-value of a reference volume, in s/mm². Scanners
	// record their b=0 as anything up to a few tens.
	referenceB = 50
	// crushedB takes its place in a series that has nothing lower: strong crusher gradients weight b=0 that much.
	crushedB = 80
)

// Gradient is the diffusion weighting of one volume.
type Gradient struct {
	// B is in s/mm².
	B float64
	// Direction is a unit vector in RAS. A reference volume may have zero instead.
	Direction Vec3
}

// IsReference reports whether the volume counts as unweighted.
func (g Gradient) IsReference() bool { return g.B <= referenceB }

// References returns the test for a reference volume of a series with these gradients. It is
// [Gradient.IsReference], unless none passes that: then the volumes up to 80 s/mm² serve.
func References(gradients []Gradient) func(Gradient) bool {
	if slices.ContainsFunc(gradients, Gradient.IsReference) {
		return Gradient.IsReference
	}
	return func(g Gradient) bool { return g.B <= crushedB }
}

// Diffusion is a diffusion-weighted series. Its signal is read in runs, so
// that a large series is never held as floats.
type Diffusion struct {
	Grid      Grid
	Gradients []Gradient
	// Read fills dst with the signal of one volume, from the voxel stored at
	// offset onwards. It may be called from several goroutines at once.
	Read func(volume, offset int, dst []float32) error
	// Factors, unless nil, has what each volume's signal must be multiplied by to compare with the others.
	Factors []float32
	// PhaseAxis is the axis of the grid along which phase was encoded: "i", "j" or "k", or "" where that is not known.
	PhaseAxis string
}
