package analysis

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/align"
	"github.com/cipd-project/cipd/volume"
)

const (
	// These lie between the figures of whole heads and those of the false planes in halves.
	leastSymmetry, leastCovered = 0.42, 0.7
	// maxTilt, in degrees, stays short of 45, where the scanner's axes no longer say which side is the left.
	maxTilt = 40
)

// Midline is the plane between the patient's left and right: the one about which the head is most nearly symmetric.
type Midline struct {
	// Point is an RAS position on the plane. Normal has length 1 and points to the patient's right.
	Point  volume.Vec3 `json:"point"`
	Normal volume.Vec3 `json:"normal"`
	// Tilt is the angle to the scanner's sagittal plane, in degrees.
	Tilt float64 `json:"tilt"`
	// Field names the field that it was found in, and Symmetry says how well its edges match their mirror images: 0 by chance, and 1 at best.
	Field    string  `json:"field"`
	Symmetry float64 `json:"symmetry"`
}

// Distance returns how many mm an RAS position lies to the patient's right of the midline. It is negative on the left.
func (m Midline) Distance(position volume.Vec3) float64 { return position.Sub(m.Point).Dot(m.Normal) }

// Distances returns the Distance of every voxel of a grid.
func (m Midline) Distances(grid volume.Grid) volume.Field {
	field := volume.Field{Name: "right_of_midline", Unit: "mm", Grid: grid, Data: make([]float32, 0, grid.Len())}
	step := grid.Affine.Column(0).Dot(m.Normal)
	for row := range grid.Size[1] * grid.Size[2] {
		first := m.Distance(grid.Position(0, row%grid.Size[1], row/grid.Size[1]))
		for i := range grid.Size[0] {
			field.Data = append(field.Data, float32(first+float64(i)*step))
		}
	}
	return field
}

// foundMidline keeps the midline, or the reason why there is none.
type foundMidline struct {
	once    sync.Once
	midline Midline
	err     error
}

// Midline returns the head's midline, or says why the scan shows none. It depends on the anatomy alone, never on a mask.
func (r *Result) Midline() (Midline, error) {
	r.midline.once.Do(func() { r.midline.midline, r.midline.err = findMidline(r.Fields[r.AnatomyField()]) })
	return r.midline.midline, r.midline.err
}

func findMidline(field volume.Field) (Midline, error) {
	mirror := align.Prepare(field, field).Mirror()
	m := Midline{Point: mirror.Point, Normal: mirror.Normal, Tilt: math.Acos(min(mirror.Normal[0], 1)) * 180 / math.Pi, Field: field.Name, Symmetry: mirror.Symmetry}
	switch {
	case mirror.Failure != 0:
		return Midline{}, errors.New("no midline was found, since the scan is too thin or shows too little; left and right need at least four slices through both sides of the head")
	case mirror.Covered < leastCovered:
		return Midline{}, errors.New("no midline was found, since too much of one side lies outside the scan; left and right need a scan of both sides of the head")
	case m.Symmetry < leastSymmetry:
		return Midline{}, fmt.Errorf("no midline was found, since the scan is not symmetric enough (%.2f, and %g is needed); left and right need a scan of both sides of the head", m.Symmetry, leastSymmetry)
	case m.Tilt > maxTilt:
		return Midline{}, fmt.Errorf("no midline was found within %d° of the scanner's sagittal plane; check the scan's orientation", maxTilt)
	}
	return m, nil
}
