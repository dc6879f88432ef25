//go:build gl && linux

package render

import (
	"math"
	"slices"

	"github.com/cipd-project/cipd/render/internal/opengl"
)

// These match ui/src/views/volume/refinement.ts.
const (
	// surfaceTexelsPerCell makes the texels of a surface a hundredth of the radius wide.
	surfaceTexelsPerCell = 100.0 / cellsPerRadius
	// A shape is refined by at least and at most these factors, to at most refinedShare of the texels that it may have itself.
	leastRefinement, mostRefinement, refinedShare = 1.4, 3, 0.1
	restoreRounds                                 = 3
)

// fineVoxels says whether voxels are small enough to show no facets, and nearly cubes.
func fineVoxels(cell [3]float64) bool {
	fewest := slices.Min(cell[:])
	return fewest*leastRefinement > surfaceTexelsPerCell && fewest*leastRefinement > slices.Max(cell[:])
}

// refinedSize returns the size of the surface, or false where the shape serves as it is.
func (m *medium) refinedSize(cell [3]float64) (size [3]int, ok bool) {
	var factors [3]float64
	count := 1.0
	for axis, n := range m.shape.Size {
		factors[axis] = min(max(surfaceTexelsPerCell/cell[axis], 1), mostRefinement)
		count *= factors[axis] * float64(n)
	}
	factors = scaled(factors, min(math.Cbrt(refinedShare*m.maxTexels/count), 1))
	for axis, n := range m.shape.Size {
		size[axis] = int(math.Round(max(factors[axis], 1) * float64(n)))
	}
	isSheet := slices.Min(m.shape.Size[:]) <= 2*margin+3
	return size, m.stride == 1 && !isSheet && slices.Max(factors[:]) >= leastRefinement
}

// refine makes the surface. between holds the rough shape smoothed along two axes, and is overwritten.
func (m *medium) refine(rough, between opengl.Texture, painted bool, cell [3]float64) {
	size, ok := m.refinedSize(cell)
	if !ok {
		m.surface = m.shape
		return
	}
	source := m.shape
	if painted {
		spare := opengl.NewVolume(m.shape.Size, 2, nil)
		defer opengl.Delete(spare)
		source = between
		next := func(pass string, uniforms opengl.Uniforms) {
			uniforms["source"] = source
			source, spare = run(pass, spare, uniforms), source
		}
		for _, axis := range furtherSmoothing(cell) {
			next("smooth", opengl.Uniforms{"axis": axis, "fromPaint": false, "keepVoxels": false})
		}
		for n := range restoreRounds {
			next("restore", opengl.Uniforms{"paint": rough, "first": n == 0})
		}
	}
	m.surface = run("refine", opengl.NewVolume(size, 1, make([]uint8, size[0]*size[1]*size[2])),
		opengl.Uniforms{"source": source, "painted": painted, "refined": [3]float64{float64(size[0]), float64(size[1]), float64(size[2])}})
}

// furtherSmoothing returns the passes that follow one along x and one along y. The stairs of thick slices are
// wider than a voxel, so an axis gets up to four passes as its voxels are shorter than the longest side.
func furtherSmoothing(cell [3]float64) (axes [][3]float64) {
	for n, done := range []float64{1, 1, 0} {
		var axis [3]float64
		axis[n] = 1
		for range int(min(max(math.Floor(cell[n]/slices.Min(cell[:])-0.25), 1), 4) - done) {
			axes = append(axes, axis)
		}
	}
	return axes
}
