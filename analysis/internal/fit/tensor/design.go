package tensor

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/volume"
)

const (
	// The unknowns are the packed triangle of D, then ln S₀.
	tensorElements = 6
	unknowns       = tensorElements + 1

	// diffusivityUnit, in mm²/s, is the unit of D during the fit, which makes it about 1.
	diffusivityUnit = 1e-3

	// sameDirection is the cosine of 1°.
	sameDirection = 0.99985
	// worstCondition is far above that of any scheme in use, which is below 10.
	worstCondition = 1e3
)

// design is the model ln S = ln S₀ − b·gᵀDg, as the weights that the fit applies to rows of voxels.
type design struct {
	// volumes lists those that are fitted. Every weight below is per entry of it, unless it says otherwise.
	volumes []int
	// ordinary gives each unknown from the log signals, by ordinary least squares.
	ordinary [unknowns][]float32
	// columns holds the design matrix by unknown, and normal the products of every two columns.
	columns [unknowns][]float32
	normal  [][]float32
	// For each volume, negated gives minus its log signal from the unknowns, and
	// logWeight the log of its squared attenuation from the tensor.
	negated   [][unknowns]float32
	logWeight [][tensorElements]float32
	// These average the reference volumes and the weighted ones.
	meanReference, meanWeighted []float32
}

func newDesign(gradients []volume.Gradient, taken []bool) (*design, error) {
	d := new(design)
	var rows []float64
	var directions []volume.Vec3
	references, isReference := 0, volume.References(gradients)
	for n, g := range gradients {
		if !(g.B >= 0) || math.IsInf(g.B, 0) {
			return nil, fmt.Errorf("volume %d has the b-value %g; b-values are in s/mm² and not negative", n+1, g.B)
		}
		var direction volume.Vec3
		if norm := g.Direction.Norm(); norm > 0 && !math.IsInf(norm, 0) {
			direction = g.Direction.Unit()
		}
		switch {
		case isReference(g):
			references++
		case direction == volume.Vec3{}, taken != nil && !taken[n]:
			continue
		case !slices.ContainsFunc(directions, func(seen volume.Vec3) bool { return math.Abs(seen.Dot(direction)) > sameDirection }):
			directions = append(directions, direction)
		}
		row := designRow(g.B, direction)
		// A reference that is weighted in earnest, along no stated direction, has decayed by MD.
		if direction == (volume.Vec3{}) && !g.IsReference() {
			for axis := range 3 {
				row[eigen.Index(axis, axis)] = -g.B * diffusivityUnit / 3
			}
		}
		d.volumes, rows = append(d.volumes, n), append(rows, row...)
	}
	if len(directions) < tensorElements {
		return nil, fmt.Errorf("the series has %d distinct diffusion directions and a tensor needs at least six; use a DTI series, not a trace or ADC series", len(directions))
	}
	if references == 0 {
		return nil, errors.New("the series has no reference volume (b ≤ 80 s/mm²), which a tensor needs; include the b=0 images")
	}
	if coplanar(directions) {
		return nil, errors.New("the diffusion directions lie in a plane or on a cone, so fewer than six are independent; check the gradient table")
	}
	for _, n := range d.volumes {
		reference, weighted := 1/float32(references), float32(0)
		if !isReference(gradients[n]) {
			reference, weighted = 0, 1/float32(len(d.volumes)-references)
		}
		d.meanReference, d.meanWeighted = append(d.meanReference, reference), append(d.meanWeighted, weighted)
	}
	return d, d.tabulate(mat.NewDense(len(d.volumes), unknowns, rows))
}

func designRow(b float64, g volume.Vec3) []float64 {
	row := make([]float64, unknowns)
	for i := range g {
		for j := range g {
			row[eigen.Index(i, j)] -= b * diffusivityUnit * g[i] * g[j]
		}
	}
	row[tensorElements] = 1
	return row
}

// coplanar reports whether the directions leave some element of a tensor undetermined.
func coplanar(directions []volume.Vec3) bool {
	m := mat.NewDense(len(directions), tensorElements, nil)
	for n, direction := range directions {
		m.SetRow(n, designRow(1, direction)[:tensorElements])
	}
	return !(mat.Cond(m, 2) < worstCondition)
}

func (d *design) tabulate(x *mat.Dense) error {
	var gram, inverse mat.Dense
	gram.Mul(x.T(), x)
	if err := inverse.Solve(&gram, x.T()); err != nil {
		return fmt.Errorf("the b-values do not determine a tensor; check that they are in s/mm²: %w", err)
	}
	d.normal = make([][]float32, eigen.Elements(unknowns))
	d.negated = make([][unknowns]float32, len(d.volumes))
	d.logWeight = make([][tensorElements]float32, len(d.volumes))
	for n := range d.volumes {
		row := x.RawRowView(n)
		for i, element := range row {
			d.ordinary[i] = append(d.ordinary[i], float32(inverse.At(i, n)))
			d.columns[i] = append(d.columns[i], float32(element))
			d.negated[n][i] = float32(-element)
			if i < tensorElements {
				d.logWeight[n][i] = float32(2 * element)
			}
			for j, other := range row[:i+1] {
				product := element * other
				if i == j {
					product *= 1 + damping
				}
				d.normal[eigen.Index(i, j)] = append(d.normal[eigen.Index(i, j)], float32(product))
			}
		}
	}
	return nil
}

// Determined reports whether the weighted volumes have six independent directions.
func Determined(gradients []volume.Gradient) bool {
	var directions []volume.Vec3
	isReference := volume.References(gradients)
	for _, g := range gradients {
		direction := g.Direction.Unit()
		isNew := !slices.ContainsFunc(directions, func(seen volume.Vec3) bool { return math.Abs(seen.Dot(direction)) > sameDirection })
		if !isReference(g) && direction.Norm() > 0 && isNew {
			directions = append(directions, direction)
		}
	}
	return len(directions) >= tensorElements && !coplanar(directions)
}
