// Package mesh turns the voxels of one label into a smooth, closed surface, and writes such surfaces as STL and glTF.
//
// The triangles are those of marching cubes on a smooth field that has the mask's sign at every voxel. So each voxel's
// centre stays on its own side of the surface, and no thin part is lost.
package mesh

import (
	"context"

	"github.com/cipd-project/cipd/volume"
)

// Mesh is a closed surface in RAS millimetres. Seen from outside, its triangles run anticlockwise.
type Mesh struct {
	Vertices  []volume.Vec3
	Triangles [][3]int32
}

// maxRefined is the largest box, in voxels, that is sampled eight times over.
const maxRefined = 1 << 22

// Of returns the surface of the voxels that are stored at the given indices of a grid.
// With fine, its facets are half a voxel wide instead of one, unless the voxels lie far apart.
// It fails only if ctx ends.
func Of(ctx context.Context, grid volume.Grid, voxels []int32, fine bool) (Mesh, error) {
	if len(voxels) == 0 {
		return Mesh{}, nil
	}
	mask, samples := maskOf(grid, voxels), 1
	if fine && mask.Len() <= maxRefined {
		samples = 2
	}
	smooth, err := mask.smoothed(ctx, samples)
	if err != nil {
		return Mesh{}, err
	}
	s := newSurface(smooth)
	if err := s.restoreVolumes(ctx, samples); err != nil {
		return Mesh{}, err
	}
	return s.inSpace(), nil
}

func (s *surface) inSpace() Mesh {
	m := s.triangulate()
	for n, vertex := range m.Vertices {
		m.Vertices[n] = s.grid.Affine.Apply(vertex)
	}
	// A grid of the other hand turns the triangles inside out.
	if s.grid.Affine.Det() < 0 {
		for n, t := range m.Triangles {
			m.Triangles[n] = [3]int32{t[0], t[2], t[1]}
		}
	}
	return m
}

// normal returns the outward normal of a triangle, as long as twice its area.
func (m Mesh) normal(t [3]int32) volume.Vec3 {
	return m.Vertices[t[1]].Sub(m.Vertices[t[0]]).Cross(m.Vertices[t[2]].Sub(m.Vertices[t[0]]))
}
