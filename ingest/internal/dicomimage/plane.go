package dicomimage

import (
	"math"

	"github.com/cipd-project/cipd/volume"
)

// parallelTolerance bounds the difference of two unit vectors that count as
// one direction. At the edge of a head it comes to a quarter of a millimetre.
const parallelTolerance = 1e-3

// Plane is the shape and orientation of a slice, in LPS (PS3.3 C.7.6.2.1.1).
type Plane struct {
	Columns, Rows int
	// Across runs along a row and Down along a column, as the file states them.
	Across, Down volume.Vec3
	// Width and Height are those of a pixel, in mm.
	Width, Height float64
}

// Normal returns the unit vector along Across × Down.
func (p Plane) Normal() volume.Vec3 { return p.Across.Cross(p.Down).Unit() }

// ToPatient turns a vector along the image's rows, columns and normal into LPS.
func (p Plane) ToPatient(v volume.Vec3) volume.Vec3 {
	return p.Across.Scale(v[0]).Add(p.Down.Scale(v[1])).Add(p.Normal().Scale(v[2]))
}

// The patient's axes, named by the slices that lie across them.
const (
	Sagittal = iota
	Coronal
	Axial
)

// MainAxis returns the patient's axis that is nearest to the normal.
func (p Plane) MainAxis() int {
	normal, best := p.Normal(), Axial
	for axis := range normal {
		if math.Abs(normal[axis]) > math.Abs(normal[best]) {
			best = axis
		}
	}
	return best
}

// Matches reports whether both planes have the same size, orientation and pixels.
func (p Plane) Matches(q Plane) bool {
	return p.Columns == q.Columns && p.Rows == q.Rows &&
		p.Across.Sub(q.Across).Norm() < parallelTolerance && p.Down.Sub(q.Down).Norm() < parallelTolerance &&
		math.Abs(p.Width/q.Width-1) < parallelTolerance && math.Abs(p.Height/q.Height-1) < parallelTolerance
}
