package raster

import "github.com/cipd-project/cipd/volume"

// The usual orders of a tensor's components, as the channels of xx, xy, yy, xz, yz and zz.
var (
	LowerTriangle = [6]int{0, 1, 2, 3, 4, 5}
	UpperTriangle = [6]int{0, 1, 3, 2, 4, 5}
	DiagonalFirst = [6]int{0, 3, 1, 4, 5, 2}
	FullMatrix    = [6]int{0, 1, 4, 2, 5, 8}
)

// TensorLayout says how the channels of a voxel make a tensor.
type TensorLayout struct {
	// Channels has those of xx, xy, yy, xz, yz and zz.
	Channels [6]int
	// Masked says that channel 0 is a confidence, below one half where there is no tensor.
	Masked bool
	// Axes are the tensor's x, y and z in RAS.
	Axes [3]volume.Vec3
	// Source names the order and the axes.
	Source string
}

// AlongVoxels returns a layout whose axes are those of the grid, as in ITK and ANTs.
func AlongVoxels(channels [6]int, grid volume.Grid, order string) TensorLayout {
	a := grid.Affine
	return TensorLayout{
		Channels: channels, Source: order + ", along the voxel axes",
		Axes: [3]volume.Vec3{a.Column(0).Unit(), a.Column(1).Unit(), a.Column(2).Unit()},
	}
}
