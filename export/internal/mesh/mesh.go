// Package mesh turns the voxels of one label into a smooth, closed surface, and writes such surfaces as STL and glTF.
//
// The triangles are those of marching cubes on the mask itself: one vertex lies between each voxel of the label and each of
// its six neighbours that is not of it. Smoothing only slides a vertex between those two centres. So every voxel's centre
// stays on its own side of the surface, and no thin part is lost.
package mesh

import "github.com/cipd-project/cipd/volume"

// Mesh is a closed surface in RAS millimetres. Seen from outside, its triangles run anticlockwise.
type Mesh struct {
	Vertices  []volume.Vec3
	Triangles [][3]int32
}

// Of returns the surface of the voxels that are stored at the given indices of a grid.
func Of(grid volume.Grid, voxels []int32) Mesh {
	if len(voxels) == 0 {
		return Mesh{}
	}
	box := boxAround(grid, voxels)
	s := newSurface(box)
	s.smooth(box)
	s.restoreVolumes()

	m := s.triangulate()
	for n, vertex := range m.Vertices {
		m.Vertices[n] = box.Affine.Apply(vertex)
	}
	// A grid of the other hand turns the triangles inside out.
	if box.Affine.Det() < 0 {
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

// box is the part of a grid that holds some voxels, with an empty voxel all round.
type box struct {
	volume.Grid
	inside []bool
}

func boxAround(grid volume.Grid, voxels []int32) box {
	low, high := grid.Size, [3]int{}
	for _, index := range voxels {
		i, j, k := grid.Coords(int(index))
		for axis, at := range [3]int{i, j, k} {
			low[axis], high[axis] = min(low[axis], at-1), max(high[axis], at+1)
		}
	}
	var b box
	b.Size = [3]int{high[0] - low[0] + 1, high[1] - low[1] + 1, high[2] - low[2] + 1}
	b.Affine = volume.NewAffine(grid.Affine.Column(0), grid.Affine.Column(1), grid.Affine.Column(2), grid.Position(low[0], low[1], low[2]))
	b.inside = make([]bool, b.Len())
	for _, index := range voxels {
		i, j, k := grid.Coords(int(index))
		b.inside[b.Index(i-low[0], j-low[1], k-low[2])] = true
	}
	return b
}

func (b box) strides() [3]int { return [3]int{1, b.Size[0], b.Size[0] * b.Size[1]} }

// crosses says whether the surface passes between a voxel and the one a stride on. The empty border makes wrapping harmless.
func (b box) crosses(index, stride int) bool {
	return index+stride < len(b.inside) && b.inside[index] != b.inside[index+stride]
}
