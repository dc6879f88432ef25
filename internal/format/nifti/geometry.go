package nifti

import (
	"math"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

// place sets the image's affine: from the sform, else the qform, else the voxel size alone.
// The first two are methods 3 and 2 of nifti1.h.
func (h *header2) place(image *raster.Header) {
	grid := &image.Grid
	switch {
	case h.SformCode > 0:
		grid.Affine = h.Srow
		if h.QformCode > 0 && apart(*grid, h.qform()) {
			image.Warnf("its sform and qform disagree and the sform is used; a viewer that prefers the qform will show the mask out of place")
		}
		if !perpendicular(grid.Affine) {
			image.Warnf("its voxel axes are not perpendicular, which some viewers refuse in the mask too; resample the image to avoid that")
		}
	case h.QformCode > 0:
		grid.Affine = h.qform()
	default:
		grid.Affine = h.unoriented(grid.Size)
		image.Warnf("it records no orientation, so left and right are a guess (LAS, as in Analyze); check them, or convert the scan again")
	}
	image.Space = h.space(*grid)
	h.toMillimetres(image)
}

// apart reports whether other moves a corner of the grid by over a quarter of a voxel.
// A float32 quaternion near a half turn is not much more exact than that.
func apart(grid volume.Grid, other volume.Affine) bool {
	back := grid.Affine.Inverse().Mul(other)
	x, y, z := float64(grid.Size[0]), float64(grid.Size[1]), float64(grid.Size[2])
	for _, corner := range []volume.Vec3{{}, {x, 0, 0}, {0, y, 0}, {0, 0, z}} {
		if back.Apply(corner).Sub(corner).Norm() > 0.25 {
			return true
		}
	}
	return false
}

func perpendicular(a volume.Affine) bool {
	for axis := range 3 {
		if math.Abs(a.Column(axis).Unit().Dot(a.Column((axis+1)%3).Unit())) > 1e-3 {
			return false
		}
	}
	return true
}

func (h *header2) spacing(axis int) float64 {
	if step := math.Abs(h.Pixdim[axis+1]); step > 0 {
		return step
	}
	return 1
}

// qform is method 2 of nifti1.h.
func (h *header2) qform() volume.Affine {
	q, a := volume.Vec3(h.Quatern), 0.0
	if rest := 1 - q.Dot(q); rest > 1e-7 {
		a = math.Sqrt(rest)
	} else {
		q = q.Unit()
	}
	column := func(axis int, sign float64) volume.Vec3 {
		var e volume.Vec3
		e[axis] = sign * h.spacing(axis)
		// Rotation by the unit quaternion (a, q): e + 2q × (q × e + a·e).
		return e.Add(q.Cross(q.Cross(e).Add(e.Scale(a))).Scale(2))
	}
	qfac := 1.0
	if h.Pixdim[0] < 0 {
		qfac = -1
	}
	return volume.NewAffine(column(0, 1), column(1, 1), column(2, qfac), h.Qoffset)
}

// unoriented centres a left-handed grid on the origin, as nibabel does.
func (h *header2) unoriented(size [3]int) volume.Affine {
	var a volume.Affine
	for axis, sign := range []float64{-1, 1, 1} {
		a[axis][axis] = sign * h.spacing(axis)
		a[axis][3] = -a[axis][axis] * float64(size[axis]-1) / 2
	}
	return a
}

func (h *header2) toMillimetres(image *raster.Header) {
	scale := map[int32]float64{unitsMetres: 1000, unitsMicrons: 0.001}[h.Units&unitsMask]
	if scale == 0 {
		return
	}
	if image.Grid.Spacing()[0]*scale > 50 {
		image.Warnf("its unit of length would make a voxel over 5 cm wide, so millimetres are assumed")
		return
	}
	image.Grid.Affine = volume.Affine{{scale}, {0, scale}, {0, 0, scale}}.Mul(image.Grid.Affine)
}

// quaternion returns (b, c, d) and qfac of an affine with perpendicular axes.
func quaternion(affine volume.Affine) (q volume.Vec3, qfac float64) {
	qfac = math.Copysign(1, affine.Det())
	x, y, z := affine.Column(0).Unit(), affine.Column(1).Unit(), affine.Column(2).Unit().Scale(qfac)
	// Row n is 4·qₙ·(a, b, c, d). The one with the largest diagonal is the best conditioned.
	products := [4][4]float64{
		{1 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]},
		{y[2] - z[1], 1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]},
		{z[0] - x[2], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]},
		{x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2]},
	}
	best := 0
	for n := range products {
		if products[n][n] > products[best][best] {
			best = n
		}
	}
	row := products[best]
	q = volume.Vec3{row[1], row[2], row[3]}
	// The format leaves a out and takes it as non-negative.
	return q.Scale(math.Copysign(1/math.Hypot(row[0], q.Norm()), row[0])), qfac
}
