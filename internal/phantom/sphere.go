package phantom

import (
	_ "embed"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// The labels of the sphere.
const (
	UpperDome = 1 + iota
	LowerDome
	Core
)

//go:embed sphere.json
var sphereBrushes []byte

// Sphere returns 64³ voxels of the fields A, B and C: a ball of three Gaussian
// tissues that overlap in value and differ in correlation (Zhou, Gou and
// Weiskopf, appendix A.3). Between A and B, the upper dome runs at +45°, the
// lower dome at −45° and the core at +30°. Outside the ball all fields are 0.
func Sphere(seed uint64) *Phantom {
	const (
		size, radius, coreRadius = 64, 30, 16
		along, across            = 100, 15 // standard deviations
	)
	direction := func(degrees, c float64) volume.Vec3 {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		return volume.Vec3{cos, sin, c}.Unit()
	}
	tissues := [...]struct{ mean, direction volume.Vec3 }{
		UpperDome: {volume.Vec3{990, 1020, 1000}, direction(45, -0.5)},
		LowerDome: {volume.Vec3{1000, 1000, 1000}, direction(-45, -0.5)},
		Core:      {volume.Vec3{1000, 990, 1000}, direction(30, 0.5)},
	}
	grid := centredGrid([3]int{size, size, size}, 1, volume.Vec3{})
	p := &Phantom{Truth: volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}, Brushes: slices.Clone(sphereBrushes)}
	for _, name := range []string{"A", "B", "C"} {
		p.Fields = append(p.Fields, volume.Field{Name: name, Grid: grid, Data: make([]float32, grid.Len())})
	}
	random := rand.New(rand.NewPCG(seed, 1))
	for index := range grid.Len() {
		label := uint8(LowerDome)
		switch at := grid.Position(grid.Coords(index)); {
		case at.Norm() > radius:
			continue
		case at.Norm() <= coreRadius:
			label = Core
		case at[2] > 0:
			label = UpperDome
		}
		p.Truth.Labels[index] = label
		value := tissues[label].mean.Add(tissues[label].direction.Scale(along * random.NormFloat64()))
		for f := range p.Fields {
			p.Fields[f].Data[index] = float32(value[f] + across*random.NormFloat64())
		}
	}
	return p
}
