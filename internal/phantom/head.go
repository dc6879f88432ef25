package phantom

import (
	"cmp"
	"context"
	_ "embed"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// The labels of the head. Those up to EyeMuscles are the features of its example brushes.
const (
	Brain = 1 + iota
	Tracts
	Ventricles
	// Lesion lies in the patient's left hemisphere, above and behind the centre.
	Lesion
	Eyeballs
	EyeMuscles
	Fluid
	Fat
	Bone
	SoftTissue
)

//go:embed head.json
var headBrushes []byte

// HeadOptions vary the head. The zero value is the demo's.
type HeadOptions struct {
	// Seed picks the noise. The anatomy is always the same.
	Seed uint64
	// Spacing is the voxel size in mm, 1.5 by default. At 4 a head takes a twentieth of the time, and loses its eye muscles.
	Spacing float64
	// Turn is the pose in degrees about the R, A and S axes, and Shift in mm. The grid stays where it is.
	Turn, Shift volume.Vec3
	// Gradients replaces the usual two references and 18 directions.
	Gradients []volume.Gradient
	// Motion, unless nil, says how each volume departs from that pose. The truth does not follow it.
	Motion func(n int) Motion
}

const (
	references, directions = 2, 18
	bValue                 = 1000 // s/mm²
	// noise is the standard deviation in each receiver channel. Grey matter has a signal of 1000.
	noise = 14
)

// Head returns a diffusion series of a head without symmetry: a folded brain
// with tracts, ventricles and a lesion, eyeballs with their muscles in fat,
// skull and scalp, and Rician noise. The signal is whole numbers below 4096.
func Head(options HeadOptions) *Phantom {
	spacing := cmp.Or(options.Spacing, 1.5)
	grid := gridOver(volume.Vec3{174, 228, 174}, spacing, volume.Vec3{0, 3, 3})
	toHead := pose(options.Turn, options.Shift).Inverse()
	gradients := options.Gradients
	if gradients == nil {
		gradients = headGradients()
	}
	motions, fromVolume := make([]Motion, len(gradients)), make([]volume.Affine, len(gradients))
	inHead := make([]volume.Vec3, len(gradients))
	signal := make([][]uint16, len(gradients))
	for v, g := range gradients {
		turn := toHead
		if options.Motion != nil {
			motions[v] = options.Motion(v)
			turn, fromVolume[v] = toHead.Mul(motions[v].Rigid().Inverse()), toHead.Mul(motions[v].Affine().Inverse())
		}
		inHead[v] = turn.Apply(g.Direction).Sub(turn.Column(3))
		signal[v] = make([]uint16, grid.Len())
	}
	truth := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}

	normal := newNoise(noise)

	// Nothing here fails, and each slice has its own noise, so the cores do not matter.
	_ = parallel.For(context.Background(), grid.Size[2], func(_, k int) error {
		random := rand.NewPCG(options.Seed, uint64(k))
		for index := grid.Index(0, 0, k); index < grid.Index(0, 0, k+1); index++ {
			position := grid.Position(grid.Coords(index))
			m := anatomy(toHead.Apply(position), spacing)
			truth.Labels[index] = m.label
			for v := range gradients {
				if options.Motion != nil {
					m = anatomy(fromVolume[v].Apply(position), spacing)
				}
				signal[v][index] = normal.magnitude(m.signal(gradients[v].B, &inHead[v])/(1+motions[v].Eddy[1]), random)
			}
		}
		return nil
	})
	read := func(v, offset int, dst []float32) error {
		for i, s := range signal[v][offset : offset+len(dst)] {
			dst[i] = float32(s)
		}
		return nil
	}
	return &Phantom{Diffusion: &volume.Diffusion{Grid: grid, Gradients: gradients, Read: read}, Truth: truth, Brushes: slices.Clone(headBrushes)}
}

// headGradients spreads the directions over a hemisphere on a golden spiral.
func headGradients() []volume.Gradient {
	gradients := make([]volume.Gradient, references, references+directions)
	for n := range directions {
		z := (float64(n) + 0.5) / directions
		sin, cos := math.Sincos(float64(n) * math.Pi * (3 - math.Sqrt(5)))
		r := math.Sqrt(1 - z*z)
		gradients = append(gradients, volume.Gradient{B: bValue, Direction: volume.Vec3{r * cos, r * sin, z}})
	}
	return gradients
}

// pose takes the head's own coordinates to RAS.
func pose(degrees, shift volume.Vec3) volume.Affine {
	total := volume.NewAffine(volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}, shift)
	for axis, angle := range degrees {
		sin, cos := math.Sincos(angle * math.Pi / 180)
		a, b := (axis+1)%3, (axis+2)%3
		var turn volume.Affine
		turn[axis][axis], turn[a][a], turn[a][b], turn[b][a], turn[b][b] = 1, cos, -sin, sin, cos
		total = total.Mul(turn)
	}
	return total
}
