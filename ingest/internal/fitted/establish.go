// Package fitted reads diffusion tensors that another program fitted.
//
// Most files do not say in which order their six components come. A diffusion tensor is positive
// definite, and stops being so when a component off its diagonal is put on it, so the values tell.
package fitted

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

const (
	// leastDefinite is the share of the voxels with values that the right order makes positive definite.
	// It is low because the air of a scan that was not masked is noise.
	leastDefinite = 0.1
	// clearLead is how many times more it makes so than any other order.
	clearLead = 3
	// muchNoise is the share that is not positive definite in a tensor that was fitted to air too.
	muchNoise = 0.05
	// tissueMD, in mm²/s, lies between that of fixed tissue and that of water, and those within mdSpread times of it.
	tissueMD, mdSpread = 4e-4, 20
)

// ErrNoTensor is the cause where the values fit no order, or several.
var ErrNoTensor = errors.New("it should be a fitted diffusion tensor")

// Reading says how to read the tensors of an image.
type Reading struct {
	raster.TensorLayout
	// Notes say what was concluded from the values.
	Notes []string
	// scale takes the values to mm²/s.
	scale float64
}

// candidate is a layout, with the sampled tensors that are positive definite in it.
type candidate struct {
	raster.TensorLayout
	definite []matrix
}

// Establish finds the order and the unit of an image's tensors. Unless they are expected,
// it also asks for signs of both kinds, which the echoes or time points of a scan lack.
func Establish(h *raster.Header, expected bool) (*Reading, error) {
	voxels, err := sample(h)
	if err != nil {
		return nil, err
	}
	var candidates []candidate
	for _, layout := range layouts(h) {
		candidates = append(candidates, candidate{layout, definiteIn(layout, voxels)})
	}
	stated := candidates[0]
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(len(b.definite), len(a.definite)) })
	best := candidates[0]
	isStated := h.Tensor != nil && clearLead*len(stated.definite) > len(best.definite)
	if isStated {
		best = stated
	}
	share := float64(len(best.definite)) / float64(len(voxels))
	switch {
	case !(share >= leastDefinite) || !expected && !hasBothSigns(best.definite):
		return nil, fmt.Errorf("%w, but in no known order of its components is it positive definite", ErrNoTensor)
	case !isStated && len(candidates) > 1 && len(best.definite) < clearLead*len(candidates[1].definite):
		return nil, fmt.Errorf("%w, but its values do not tell whether it is in %s, or in %s", ErrNoTensor, best.Source, candidates[1].Source)
	}
	r := &Reading{TensorLayout: best.TensorLayout}
	switch {
	case h.Tensor == nil:
		r.Notes = append(r.Notes, "by its values it is a fitted tensor in "+r.Source)
	case !isStated:
		r.Notes = append(r.Notes, fmt.Sprintf("its header says %s, but by its values it is a tensor in %s, and is read so", stated.Source, r.Source))
	}
	if r.Axes == raster.AlongVoxels(r.Channels, h.Grid, "").Axes && r.Channels == raster.LowerTriangle && h.Grid.Affine.Det() > 0 {
		r.Notes = append(r.Notes, "the tensor is taken along the voxel axes, as in ANTs; if it was fitted along FSL's, V1 is mirrored, which changes no other field")
	}
	if 1-share > muchNoise {
		r.Notes = append(r.Notes, fmt.Sprintf("%.0f%% of its tensors are not positive definite, as happens in air; fit it within a mask, or give its b=0 image too", 100*(1-share)))
	}
	return r, r.findUnit(best.definite)
}

// layouts returns the one that the header states, if any, and then the other known ones.
func layouts(h *raster.Header) (all []raster.TensorLayout) {
	if h.Tensor != nil {
		all = append(all, *h.Tensor)
	}
	if h.Channels != len(matrix{}) {
		return all
	}
	// FSL reverses the first voxel axis of a right-handed grid, as for its bvecs.
	fsl := raster.AlongVoxels(raster.UpperTriangle, h.Grid, "")
	fsl.Axes[0], fsl.Source = fsl.Axes[0].Scale(-math.Copysign(1, h.Grid.Affine.Det())), "FSL's order (xx, xy, xz, yy, yz, zz), along FSL's voxel axes"
	mrtrix := raster.TensorLayout{
		Channels: raster.DiagonalFirst, Axes: [3]volume.Vec3{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
		Source: "MRtrix3's order (xx, yy, zz, xy, xz, yz), in the scanner's RAS",
	}
	for _, layout := range []raster.TensorLayout{fsl, mrtrix, raster.AlongVoxels(raster.LowerTriangle, h.Grid, "SYMMATRIX order (xx, xy, yy, xz, yz, zz)")} {
		if h.Tensor == nil || layout.Channels != h.Tensor.Channels {
			all = append(all, layout)
		}
	}
	return all
}

func definiteIn(layout raster.TensorLayout, voxels [][]float32) (definite []matrix) {
	for _, voxel := range voxels {
		var m matrix
		for n, channel := range layout.Channels {
			m[n] = float64(voxel[channel])
		}
		if m.isDefinite() {
			definite = append(definite, m)
		}
	}
	return definite
}

// hasBothSigns reports whether some tensors have a component off the diagonal that is not positive.
func hasBothSigns(tensors []matrix) bool {
	count := 0
	for _, m := range tensors {
		if min(m[xy], m[xz], m[yz]) <= 0 {
			count++
		}
	}
	return 4*count > len(tensors)
}

// findUnit goes by the typical mean diffusivity, since the units in use are a thousand times apart or more.
func (r *Reading) findUnit(tensors []matrix) error {
	means := make([]float64, len(tensors))
	for n, m := range tensors {
		means[n] = (m[xx] + m[yy] + m[zz]) / 3
	}
	slices.Sort(means)
	median := means[len(means)/2]
	for unit, scale := range map[string]float64{"mm²/s": 1, "µm²/ms": 1e-3, "µm²/s": 1e-6, "m²/s": 1e6} {
		if md := median * scale; md > tissueMD/mdSpread && md < tissueMD*mdSpread {
			if r.scale = scale; scale != 1 {
				r.Notes = append(r.Notes, fmt.Sprintf("its typical MD is %.3g, so its unit is taken as %s and converted to mm²/s", median, unit))
			}
			return nil
		}
	}
	return fmt.Errorf("%w, but its typical MD, %.3g, is that of tissue in no usual unit", ErrNoTensor, median)
}
