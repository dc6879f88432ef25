package dicomimage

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
	// shortestDirection keeps the square of a length from underflowing, after which it cannot be made 1.
	shortestDirection = 1e-100
)

// InLPS ends the Source of a direction that is stated in the patient's coordinate
// system. Programs read these words in reports, so they are fixed.
const InLPS = ", in the patient's frame"

// Weighting is the diffusion encoding of one image.
type Weighting struct {
	// Stated says that the file gives a b-value. Toshiba gives none on reference images.
	Stated bool
	B      float64
	// Direction is in LPS, of any length, and zero if there is none.
	Direction volume.Vec3
	// Shortened, unless 0, is the length of a short vector, by whose square B has been scaled.
	Shortened float64
	// Source names the attribute that gave the direction, and its coordinate system.
	Source string
}

// Gradient returns the weighting in RAS.
func (w Weighting) Gradient() volume.Gradient {
	if w.Direction.Norm() < shortestDirection {
		return volume.Gradient{B: w.B}
	}
	return volume.Gradient{B: w.B, Direction: w.Direction.Unit().FlipLPS()}
}

// SetB keeps the earlier b-value unless there is a new one.
func (w *Weighting) SetB(b float64, stated bool) {
	if stated && b >= 0 && b <= math.MaxFloat64 {
		w.B, w.Stated = b, true
	}
}

// SetDirection keeps the earlier direction unless there are three numbers.
func (w *Weighting) SetDirection(numbers []float64, source string) {
	if direction, ok := Vector(numbers); ok {
		w.Direction, w.Source = direction, source
	}
}

// Distance is 0 for equal weightings, and below 1 for those that can be of one volume.
func (w Weighting) Distance(v Weighting) float64 {
	apart := math.Abs(w.B-v.B) / max(bSlack, bShare*w.B)
	if w.Direction == v.Direction {
		return apart
	}
	turned := w.Direction.Unit().Sub(v.Direction.Unit()).Norm() / directionSlack
	if volume.References(nil)(w.Gradient()) {
		// The direction of a reference comes from the imaging gradients, and may differ by slice.
		turned = min(turned, 0.5)
	}
	return max(apart, turned)
}

// standardWeighting reads the MR Diffusion macro (PS3.3 C.8.13.5.9), or the same attributes at the top level.
func standardWeighting(f Frame) Weighting {
	var w Weighting
	// Some converters put the macro's sequence into classic files.
	d := cmp.Or(f.Own.Item(dicom.MRDiffusionSequence), f.Shared.Item(dicom.MRDiffusionSequence), f.Dataset.Item(dicom.MRDiffusionSequence), f.Dataset)
	w.SetB(d.Float(dicom.DiffusionBValue))
	switch d.String(dicom.DiffusionDirectionality) {
	case "NONE":
		w.Stated = true
		return w
	case "ISOTROPIC":
		return w
	}
	if matrix := d.Item(dicom.DiffusionBMatrixSequence); matrix != nil {
		var terms []float64
		for _, tag := range bMatrixTags {
			terms = append(terms, matrix.Floats(tag)...)
		}
		w.SetBMatrix(terms, "(0018,9601)"+InLPS)
	}
	const source = "(0018,9089)" + InLPS
	w.SetDirection(d.Floats(dicom.DiffusionGradientOrientation), source)
	w.SetDirection(d.Item(dicom.DiffusionGradientDirectionSequence).Floats(dicom.DiffusionGradientOrientation), source)
	return w
}

var bMatrixTags = []dicom.Tag{
	dicom.DiffusionBValueXX, dicom.DiffusionBValueXY, dicom.DiffusionBValueXZ,
	dicom.DiffusionBValueYY, dicom.DiffusionBValueYZ, dicom.DiffusionBValueZZ,
}

// SetBMatrix takes the direction from the terms xx, xy, xz, yy, yz, zz of a
// b-matrix, which is b·g·gᵀ but for the small share of the imaging gradients.
func (w *Weighting) SetBMatrix(m []float64, source string) {
	if len(m) != len(bMatrixTags) {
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
	w.SetB(m[0]+m[3]+m[5], !w.Stated)
	w.SetDirection(g[:], source)
}
