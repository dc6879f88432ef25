package nrrd

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
		key := fmt.Sprintf("DWMRI_gradient_%04d", len(vectors))
		v, ok := parseVector(h.keys[key])
		if !ok || !(v.Norm() < math.Inf(1)) {
			return damaged(key, h.keys[key])
		}
		repeats, _ := strconv.Atoi(h.keys[fmt.Sprintf("DWMRI_NEX_%04d", len(vectors))])
		vectors = append(vectors, slices.Repeat([]volume.Vec3{v}, min(max(repeats, 1), image.Channels-len(vectors)))...)
		longest = max(longest, v.Dot(v))
	}
	toRAS, _ := h.toRAS()
	for _, v := range vectors {
		gradient := volume.Gradient{Direction: toRAS(basis.Apply(v)).Unit()}
		if longest > 0 {
			gradient.B = nominal * v.Dot(v) / longest
		}
		image.Gradients = append(image.Gradients, gradient)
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
