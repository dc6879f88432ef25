//go:build gl && linux

package render

import (
	"math"

	"github.com/cipd-project/cipd/render/internal/opengl"
)

// These match shaders/common.glsl and ui/src/views/volume/prefilter.ts.
const (
	margin     = 2
	blockSide  = 4
	levelCount = 4
	// cellsPerRadius sets the resolution of the finest level of extinction: CELL in shaders/march.glsl.
	cellsPerRadius = 32
)

// medium is a volume that has been made ready for rays.
type medium struct {
	origin             [3]int
	stride, maxTexels  float64
	shape, paint, gaps opengl.Texture
	// surface is the shape, or a finer copy of it.
	surface opengl.Texture
	levels  [levelCount]opengl.Texture
}

func (m *medium) delete() {
	if m != nil {
		opengl.Delete(m.shape, m.surface, m.paint, m.gaps)
		opengl.Delete(m.levels[:]...)
	}
}

// cell returns how many voxels a texel of the finest level of extinction spans along each axis.
func (s *scene) cell() (cell [3]float64) {
	for axis, spacing := range s.grid.Spacing() {
		cell[axis] = s.anatomy.Sphere[3] / cellsPerRadius / spacing
	}
	return cell
}

func (s *scene) prefilterAnatomy() *medium {
	a := s.anatomy
	m := s.newMedium(a.Origin, a.Size)
	signal := opengl.NewVolume(a.Size, 1, a.Signal)
	rough := run("tissue", opengl.NewVolume(m.shape.Size, 2, nil), opengl.Uniforms{"signal": signal, "level": a.Level, "stride": m.stride})
	defer opengl.Delete(signal, rough)
	m.prefilter(rough, false, a.Size, s.cell())
	return m
}

func (s *scene) prefilterFeatures() *medium {
	f := s.features
	m := s.newMedium(f.Origin, f.Size)
	labels, palette := opengl.NewVolume(f.Size, 1, f.Labels), opengl.NewVolume([3]int{256, 1, 1}, 4, s.palette)
	falloffSize, falloffData := f.Size, f.Falloff
	if falloffData == nil {
		falloffSize, falloffData = [3]int{1, 1, 1}, []uint8{255}
	}
	falloff := opengl.NewVolume(falloffSize, 1, falloffData)
	defer opengl.Delete(labels, palette, falloff)
	m.paint = run("paint", opengl.NewVolume(m.shape.Size, 4, nil),
		opengl.Uniforms{"labels": labels, "falloff": falloff, "palette": palette, "stride": m.stride})
	m.prefilter(m.paint, true, f.Size, s.cell())
	return m
}

func (s *scene) newMedium(origin, size [3]int) *medium {
	stride := max(1, math.Cbrt(float64(size[0]*size[1]*size[2])/s.maxTexels))
	return &medium{origin: origin, stride: stride, maxTexels: s.maxTexels, shape: opengl.NewVolume(texels(size, [3]float64{stride, stride, stride}, margin), 2, nil)}
}

// prefilter derives the shape, the gaps and the levels from the paint of features or the rough shape of the anatomy.
func (m *medium) prefilter(rough opengl.Texture, painted bool, size [3]int, cell [3]float64) {
	x, y, z := [3]float64{1, 0, 0}, [3]float64{0, 1, 0}, [3]float64{0, 0, 1}
	between := opengl.NewVolume(m.shape.Size, 2, nil)
	run("smooth", m.shape, opengl.Uniforms{"source": rough, "axis": x, "fromPaint": painted, "keepVoxels": false})
	run("smooth", between, opengl.Uniforms{"source": m.shape, "axis": y, "fromPaint": false, "keepVoxels": false})
	run("smooth", m.shape, opengl.Uniforms{"source": between, "axis": z, "fromPaint": false, "keepVoxels": painted})
	m.refine(rough, between, painted, cell)

	blocks := opengl.NewVolume(texels(m.shape.Size, [3]float64{blockSide, blockSide, blockSide}, 0), 1, nil)
	defer opengl.Delete(between, blocks)
	m.gaps = opengl.NewVolume(blocks.Size, 1, nil)
	run("blocks", blocks, opengl.Uniforms{"shape": m.shape})
	run("gaps", m.gaps, opengl.Uniforms{"source": blocks, "axis": x})
	run("gaps", blocks, opengl.Uniforms{"source": m.gaps, "axis": y})
	run("gaps", m.gaps, opengl.Uniforms{"source": blocks, "axis": z})

	m.levels[0] = run("extinction", opengl.NewVolume(texels(size, cell, margin), 2, nil),
		opengl.Uniforms{"shape": m.shape, "paint": rough, "painted": painted, "cell": scaled(cell, 1/m.stride)})
	for n := 1; n < levelCount; n++ {
		cell = scaled(cell, 2)
		m.levels[n] = run("halve", opengl.NewVolume(texels(size, cell, margin), 2, nil), opengl.Uniforms{"source": m.levels[n-1]})
	}
}

// texels returns the size of a texture that covers size with cells and has a border of texels all round.
func texels(size [3]int, cell [3]float64, border int) [3]int {
	for axis, n := range size {
		size[axis] = int(math.Ceil(float64(n)/cell[axis])) + 2*border
	}
	return size
}

func scaled(v [3]float64, factor float64) [3]float64 {
	return [3]float64{v[0] * factor, v[1] * factor, v[2] * factor}
}
