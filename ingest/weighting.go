package ingest

import (
	"cmp"
	"math"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

const (
	// Within one volume, b may differ by bSlack or by bShare of itself, and the direction by directionSlack (a degree).
	bSlack         = 10
	bShare         = 0.01
	directionSlack = 0.02
)

// weighting is the diffusion encoding of one image.
type weighting struct {
	// stated says that the file gives a b-value. Toshiba gives none on reference images.
	stated bool
	b      float64
	// direction is in LPS, of any length, and zero if there is none.
	direction volume.Vec3
	// source names the attribute that gave the direction, and its frame.
	source string
}

func (w weighting) gradient() volume.Gradient {
	return volume.Gradient{B: w.b, Direction: w.direction.Unit().FlipLPS()}
}

// setB keeps the earlier b-value unless there is a new one.
func (w *weighting) setB(b float64, stated bool) {
	if stated && b >= 0 && b <= math.MaxFloat64 {
		w.b, w.stated = b, true
	}
}

// setDirection keeps the earlier direction unless there are three numbers.
func (w *weighting) setDirection(numbers []float64, source string) {
	if direction, ok := vector(numbers); ok {
		w.direction, w.source = direction, source
	}
}

// distance is 0 for equal weightings, and below 1 for those that can be of one volume.
func (w weighting) distance(v weighting) float64 {
	apart := math.Abs(w.b-v.b) / max(bSlack, bShare*w.b)
	if w.direction == v.direction {
		return apart
	}
	turned := w.direction.Unit().Sub(v.direction.Unit()).Norm() / directionSlack
	if w.gradient().IsReference() {
		// The direction of a reference comes from the imaging gradients, and may differ by slice.
		turned = min(turned, 0.5)
	}
	return max(apart, turned)
}

// standardWeighting reads the MR Diffusion macro (PS3.3 C.8.13.5.9), or the same attributes at the top level.
func standardWeighting(f frame) weighting {
	var w weighting
	// Some converters put the macro's sequence into classic files.
	d := cmp.Or(f.own.Item(dicom.MRDiffusionSequence), f.shared.Item(dicom.MRDiffusionSequence), f.top.Item(dicom.MRDiffusionSequence), f.top)
	w.setB(d.Float(dicom.DiffusionBValue))
	switch d.String(dicom.DiffusionDirectionality) {
	case "NONE":
		w.stated = true
		return w
	case "ISOTROPIC":
		return w
	}
	if matrix := d.Item(dicom.DiffusionBMatrixSequence); matrix != nil {
		var terms []float64
		for _, tag := range bMatrixTags {
			terms = append(terms, matrix.Floats(tag)...)
		}
		w.setBMatrix(terms, "(0018,9601), in the patient's frame")
	}
	const source = "(0018,9089), in the patient's frame"
	w.setDirection(d.Floats(dicom.DiffusionGradientOrientation), source)
	w.setDirection(d.Item(dicom.DiffusionGradientDirectionSequence).Floats(dicom.DiffusionGradientOrientation), source)
	return w
}

var bMatrixTags = []dicom.Tag{
	dicom.DiffusionBValueXX, dicom.DiffusionBValueXY, dicom.DiffusionBValueXZ,
	dicom.DiffusionBValueYY, dicom.DiffusionBValueYZ, dicom.DiffusionBValueZZ,
}

// setBMatrix takes the direction from the terms xx, xy, xz, yy, yz, zz of a
// b-matrix, which is b·g·gᵀ but for the small share of the imaging gradients.
func (w *weighting) setBMatrix(m []float64, source string) {
	if len(m) != tensorTerms {
		return
	}
	rows := [3]volume.Vec3{{m[0], m[1], m[2]}, {m[1], m[3], m[4]}, {m[2], m[4], m[5]}}
	largest := 0
	for axis, row := range rows {
		if row[axis] > rows[largest][largest] {
			largest = axis
		}
	}
	// The largest row is already near the leading eigenvector, so a few steps of power iteration do.
	g := rows[largest].Unit()
	for range 3 {
		g = volume.Vec3{rows[0].Dot(g), rows[1].Dot(g), rows[2].Dot(g)}.Unit()
	}
	w.setB(m[0]+m[3]+m[5], !w.stated)
	w.setDirection(g[:], source)
}
