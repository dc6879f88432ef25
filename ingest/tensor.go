package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// tensorTerms is the number of unknowns of a symmetric 3×3 matrix.
	tensorTerms      = 6
	minTensorVolumes = tensorTerms + 1
	// independence is what a direction must add to the others' span to count: about one degree.
	independence = 0.02
)

// isDirected reports whether a volume is weighted along a direction.
func isDirected(g volume.Gradient) bool { return !g.IsReference() && g.Direction != volume.Vec3{} }

// checkTensor says why no tensor can be fitted with these gradients, if so.
func checkTensor(gradients []volume.Gradient) error {
	isReference := volume.References(gradients)
	if n := independentDirections(filter(gradients, func(g volume.Gradient) bool { return !isReference(g) })); n < tensorTerms {
		return incompletef("a tensor needs at least six independent diffusion directions, and it has %d; send all of a DTI series", n)
	}
	if !slices.ContainsFunc(gradients, isReference) {
		return incompletef("it has no reference volume (b=0, or up to 80 s/mm²); send the whole series, or if b=0 is a series of its own, choose both")
	}
	return nil
}

// areReferences reports whether there are gradients, and all are those of reference volumes.
func areReferences(gradients []volume.Gradient) bool {
	return len(gradients) > 0 && len(filter(gradients, volume.References(gradients))) == len(gradients)
}

// isReferenceRun tells a run of references from a whole scan whose b-values are in a larger unit, such as ms/µm².
func isReferenceRun(gradients []volume.Gradient) bool {
	if !areReferences(gradients) {
		return false
	}
	least := slices.MinFunc(gradients, func(a, b volume.Gradient) int { return cmp.Compare(a.B, b.B) }).B
	return independentDirections(filter(gradients, func(g volume.Gradient) bool { return g.B > 4*least })) < tensorTerms
}

// independentDirections returns the rank of the tensor's design matrix, by Gram–Schmidt.
// Opposite directions count once, and all those in one plane as three at most.
func independentDirections(gradients []volume.Gradient) int {
	var basis [][tensorTerms]float64
	for _, g := range gradients {
		x, y, z := g.Direction[0], g.Direction[1], g.Direction[2]
		row := [tensorTerms]float64{x * x, y * y, z * z, math.Sqrt2 * x * y, math.Sqrt2 * x * z, math.Sqrt2 * y * z}
		for _, known := range basis {
			along := dot(row, known)
			for i := range row {
				row[i] -= along * known[i]
			}
		}
		if rest := math.Sqrt(dot(row, row)); rest > independence {
			for i := range row {
				row[i] /= rest
			}
			basis = append(basis, row)
		}
	}
	return len(basis)
}

func dot(a, b [tensorTerms]float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}
