package mrtrix

import (
	"errors"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

// place sets the grid, in the order in which the voxels are stored. The header's transform
// is that of its own axes; "layout" ranks those by stride, with a minus for one stored backwards.
func (h header) place(image *raster.Header) error {
	sizes, _ := raster.Lengths(h.text("dim"))
	if len(sizes) < 3 || len(sizes) > 16 {
		return h.damaged("dim")
	}
	layout, _ := raster.Numbers(h.text("layout"))
	if len(layout) != len(sizes) {
		return h.damaged("layout")
	}
	stored := make([]int, len(sizes))
	for rank := range stored {
		if stored[rank] = slices.IndexFunc(layout, func(l float64) bool { return math.Abs(l) == float64(rank) }); stored[rank] < 0 {
			return h.damaged("layout")
		}
	}
	affine, err := h.transform(image, sizes)
	if err != nil {
		return err
	}
	var steps []volume.Vec3
	origin, voxels, lastChannelAxis := affine.Column(3), 1, 0
	image.Channels = 1
	for _, axis := range stored {
		backwards := math.Signbit(layout[axis])
		switch {
		case axis < 3:
			step := affine.Column(axis)
			if backwards {
				origin, step = origin.Add(step.Scale(float64(sizes[axis]-1))), step.Scale(-1)
			}
			image.Grid.Size[len(steps)], steps, voxels = sizes[axis], append(steps, step), min(voxels*sizes[axis], math.MaxInt32)
		case sizes[axis] == 1:
		case backwards || axis < lastChannelAxis || voxels > 1 && (image.Interleaved || voxels < sizes[0]*sizes[1]*sizes[2]):
			return errors.New("its volumes are stored backwards or between its slices; reorder it with mrconvert -strides 1,2,3,4")
		default:
			image.Channels, image.Interleaved, lastChannelAxis = min(image.Channels*sizes[axis], math.MaxInt32), voxels == 1, axis
		}
	}
	image.Grid.Affine = volume.NewAffine(steps[0], steps[1], steps[2], origin)
	return nil
}

// transform takes an index along the header's axes to RAS.
func (h header) transform(image *raster.Header, sizes []int) (affine volume.Affine, err error) {
	spacing, _ := raster.Numbers(h.text("vox"))
	if len(spacing) < 3 {
		return affine, h.damaged("vox")
	}
	rows, _ := raster.Numbers(h.text("transform"))
	switch {
	case h["transform"] == nil:
		image.Warnf("it records no orientation, so left and right are a guess (RAS, as in MRtrix3); check them")
		for axis := range affine {
			affine[axis][axis], affine[axis][3] = 1, -spacing[axis]*float64(sizes[axis]-1)/2
		}
	case len(rows) == 12 || len(rows) == 16:
		affine = volume.Affine{[4]float64(rows), [4]float64(rows[4:]), [4]float64(rows[8:])}
	default:
		return affine, h.damaged("transform")
	}
	return affine.Mul(volume.Affine{{spacing[0]}, {0, spacing[1]}, {0, 0, spacing[2]}}), nil
}
