package volume

import (
	"errors"
	"fmt"
	"math"
)

// maxVoxels is 512³, five times the largest volume of the method's paper.
const maxVoxels = 1 << 27

// sameTolerance, in voxels, covers positions that went through float32 or DICOM's decimal strings.
const sameTolerance = 0.01

// Grid is a box of voxels placed in the patient.
type Grid struct {
	Size   [3]int `json:"size"`
	Affine Affine `json:"affine"`
}

// Len returns the number of voxels.
func (g Grid) Len() int { return g.Size[0] * g.Size[1] * g.Size[2] }

// Index returns where voxel (i, j, k) is stored.
func (g Grid) Index(i, j, k int) int { return i + g.Size[0]*(j+g.Size[1]*k) }

// Coords is the inverse of Index.
func (g Grid) Coords(index int) (i, j, k int) {
	row := index / g.Size[0]
	return index % g.Size[0], row % g.Size[1], row / g.Size[1]
}

// Contains reports whether (i, j, k) is a voxel of the grid.
func (g Grid) Contains(i, j, k int) bool {
	return i >= 0 && j >= 0 && k >= 0 && i < g.Size[0] && j < g.Size[1] && k < g.Size[2]
}

// Position returns the RAS position of the centre of voxel (i, j, k).
func (g Grid) Position(i, j, k int) Vec3 {
	return g.Affine.Apply(Vec3{float64(i), float64(j), float64(k)})
}

// Spacing returns the length of a step along each axis, in mm.
func (g Grid) Spacing() Vec3 {
	return Vec3{g.Affine.Column(0).Norm(), g.Affine.Column(1).Norm(), g.Affine.Column(2).Norm()}
}

// VoxelML returns the volume of one voxel in millilitres.
func (g Grid) VoxelML() float64 { return math.Abs(g.Affine.Det()) / 1000 }

// Same reports whether both grids have the same voxels, in the same order and places.
func (g Grid) Same(h Grid) bool {
	if g.Size != h.Size {
		return false
	}
	back := g.Affine.Inverse().Mul(h.Affine)
	for corner := range 8 {
		var p Vec3
		for axis := range p {
			p[axis] = float64(corner >> axis & 1 * g.Size[axis])
		}
		if !(back.Apply(p).Sub(p).Norm() <= sameTolerance) {
			return false
		}
	}
	return true
}

// Validate refuses a grid that is empty, too large or has no place in space.
// Readers call it before they allocate voxels.
func (g Grid) Validate() error {
	voxels := 1.0
	for _, n := range g.Size {
		if n < 1 {
			return fmt.Errorf("the image size %d×%d×%d is empty", g.Size[0], g.Size[1], g.Size[2])
		}
		voxels *= float64(n)
	}
	if voxels > maxVoxels {
		return fmt.Errorf("the image has %d×%d×%d voxels and the limit is 512³ in all; crop or downsample it",
			g.Size[0], g.Size[1], g.Size[2])
	}
	s := g.Spacing()
	squareness := math.Abs(g.Affine.Det()) / (s[0] * s[1] * s[2])
	if origin := g.Affine.Column(3).Norm(); !(squareness > 1e-3) || math.IsNaN(origin) || math.IsInf(origin, 0) {
		return errors.New("the voxel size or orientation is zero or not a number; export the image again with its geometry")
	}
	return nil
}
