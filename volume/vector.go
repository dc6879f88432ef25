package volume

import "math"

// Vec3 is a position or a direction.
type Vec3 [3]float64

// Add returns v + w.
func (v Vec3) Add(w Vec3) Vec3 { return Vec3{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

// Sub returns v − w.
func (v Vec3) Sub(w Vec3) Vec3 { return Vec3{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Scale returns s·v.
func (v Vec3) Scale(s float64) Vec3 { return Vec3{s * v[0], s * v[1], s * v[2]} }

// Dot returns v · w.
func (v Vec3) Dot(w Vec3) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// Cross returns v × w.
func (v Vec3) Cross(w Vec3) Vec3 {
	return Vec3{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Norm returns the length of v.
func (v Vec3) Norm() float64 { return math.Sqrt(v.Dot(v)) }

// Unit returns v at length 1. The zero vector stays zero.
func (v Vec3) Unit() Vec3 {
	if n := v.Norm(); n > 0 {
		return v.Scale(1 / n)
	}
	return v
}

// FlipLPS converts between RAS and LPS, the coordinate system of DICOM (PS3.3 C.7.6.2.1.1)
// and of most NRRD files, in either direction.
func (v Vec3) FlipLPS() Vec3 {
	// Subtracting, unlike negating, never gives −0, which text formats would print.
	return Vec3{0 - v[0], 0 - v[1], v[2]}
}
