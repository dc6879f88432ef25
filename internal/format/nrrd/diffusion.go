package nrrd

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

// gradients reads the DWMRI keys that Slicer and dcm2niix write. The nominal
// b-value belongs to the longest vector; the others scale it by their squared length
// (NA-MIC's convention, NAMIC_Wiki:DTI:Nrrd_format).
func (h *header) gradients(image *raster.Header) error {
	if !strings.EqualFold(h.keys["modality"], "DWMRI") {
		return nil
	}
	nominal, err := strconv.ParseFloat(h.keys["DWMRI_b-value"], 64)
	if err != nil || !(nominal >= 0) || math.IsInf(nominal, 0) {
		return damaged("DWMRI_b-value", h.keys["DWMRI_b-value"])
	}
	basis, err := h.gradientBasis()
	if err != nil {
		return err
	}
	var vectors []volume.Vec3
	longest := 0.0
	for len(vectors) < image.Channels {
		v, err := h.gradient(len(vectors))
		if err != nil {
			return err
		}
		repeats, _ := strconv.Atoi(h.keys[fmt.Sprintf("DWMRI_NEX_%04d", len(vectors))])
		vectors = append(vectors, slices.Repeat([]volume.Vec3{v}, min(max(repeats, 1), image.Channels-len(vectors)))...)
		longest = max(longest, v.Dot(v))
	}
	toRAS, _ := h.toRAS()
	image.GradientSource = "the NRRD header, in its measurement frame"
	for _, v := range vectors {
		gradient := volume.Gradient{Direction: toRAS(basis.Apply(v)).Unit()}
		if longest > 0 {
			gradient.B = nominal * v.Dot(v) / longest
		}
		image.Gradients = append(image.Gradients, gradient)
	}
	return nil
}

// gradient returns the vector of the nth volume, which is given as such or as a b-matrix.
func (h *header) gradient(n int) (volume.Vec3, error) {
	key := fmt.Sprintf("DWMRI_B-matrix_%04d", n)
	if text, given := h.keys[key]; given {
		b, ok := raster.Numbers(text)
		var eigen mat.EigenSym
		if !ok || len(b) != 6 || !(max(slices.Max(b), -slices.Min(b)) < math.MaxFloat32) ||
			!eigen.Factorize(mat.NewSymDense(3, []float64{b[0], b[1], b[2], b[1], b[3], b[4], b[2], b[4], b[5]}), true) {
			return volume.Vec3{}, damaged(key, text)
		}
		// A b-matrix is g·gᵀ, plus a little from the imaging gradients: its trace is the b-value.
		trace, values := b[0]+b[3]+b[5], eigen.Values(nil)
		if trace < 0 || values[0] < -0.05*trace {
			return volume.Vec3{}, fmt.Errorf("%s is no b-matrix; give xx xy xz yy yz zz, without doubling any", key)
		}
		var vectors mat.Dense
		eigen.VectorsTo(&vectors)
		return volume.Vec3(mat.Col(nil, 2, &vectors)).Scale(math.Sqrt(trace)), nil
	}
	key = fmt.Sprintf("DWMRI_gradient_%04d", n)
	v, ok := parseVector(h.keys[key])
	if !ok || !(v.Norm() < math.Inf(1)) {
		return v, damaged(key, h.keys[key])
	}
	return v, nil
}

// matrixKinds has the kinds of axis that hold a tensor, by the channels of xx, xy, yy, xz, yz and zz.
var matrixKinds = map[string]raster.TensorLayout{
	"3d-symmetric-matrix":        {Channels: raster.UpperTriangle},
	"3d-masked-symmetric-matrix": {Channels: [6]int{1, 2, 4, 3, 5, 6}, Masked: true},
	"3d-matrix":                  {Channels: raster.FullMatrix},
	"3d-masked-matrix":           {Channels: [6]int{1, 2, 5, 3, 6, 9}, Masked: true},
}

// tensor recognises the fitted tensors that Slicer and Teem write.
func (h *header) tensor(image *raster.Header) error {
	for kind := range strings.FieldsSeq(h.word("kinds")) {
		layout, isMatrix := matrixKinds[kind]
		if !isMatrix {
			continue
		}
		if layout.Channels[5] != image.Channels-1 {
			return damaged("kinds", h.fields["kinds"])
		}
		basis, err := h.gradientBasis()
		if err != nil {
			return err
		}
		toRAS, _ := h.toRAS()
		for axis := range layout.Axes {
			layout.Axes[axis] = toRAS(basis.Column(axis)).Unit()
		}
		layout.Source = "NRRD's order, in its measurement frame"
		image.Tensor = &layout
	}
	return nil
}

// gradientBasis takes gradients to the file's space. It is NRRD's field "measurement frame", whose vectors are the columns.
func (h *header) gradientBasis() (volume.Affine, error) {
	columns, err := h.vectors("measurementframe")
	if err != nil || len(columns) == 0 {
		return volume.Affine{{1}, {0, 1}, {0, 0, 1}}, err
	}
	if len(columns) != 3 || slices.Contains(columns, nil) {
		return volume.Affine{}, damaged("measurement frame", h.fields["measurementframe"])
	}
	return volume.NewAffine(*columns[0], *columns[1], *columns[2], volume.Vec3{}), nil
}
