package volume

// Affine is the top three rows of a 4×4 transform. On a grid it takes the
// index of a voxel to the RAS position of that voxel's centre.
type Affine [3][4]float64

// NewAffine returns the transform that steps by i, j and k along the three axes from origin.
func NewAffine(i, j, k, origin Vec3) Affine {
	var a Affine
	for r := range a {
		a[r] = [4]float64{i[r], j[r], k[r], origin[r]}
	}
	return a
}

// Column returns the step along axis c, or the origin for c = 3.
func (a Affine) Column(c int) Vec3 { return Vec3{a[0][c], a[1][c], a[2][c]} }

// Apply transforms the point p.
func (a Affine) Apply(p Vec3) Vec3 { return a.linear(p).Add(a.Column(3)) }

func (a Affine) linear(p Vec3) Vec3 {
	return a.Column(0).Scale(p[0]).Add(a.Column(1).Scale(p[1])).Add(a.Column(2).Scale(p[2]))
}

// Mul returns the transform that applies b, then a.
func (a Affine) Mul(b Affine) Affine {
	return NewAffine(a.linear(b.Column(0)), a.linear(b.Column(1)), a.linear(b.Column(2)), a.Apply(b.Column(3)))
}

// Det returns the determinant, which is negative where the axes are left-handed.
func (a Affine) Det() float64 { return a.Column(0).Cross(a.Column(1)).Dot(a.Column(2)) }

// Inverse returns the opposite transform. It is finite for every grid that passes Validate.
func (a Affine) Inverse() Affine {
	var inverse Affine
	det := a.Det()
	for r := range inverse {
		row := a.Column((r + 1) % 3).Cross(a.Column((r + 2) % 3)).Scale(1 / det)
		inverse[r] = [4]float64{row[0], row[1], row[2], -row.Dot(a.Column(3))}
	}
	return inverse
}
