package align

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/cipd-project/cipd/volume"
)

// Identity moves nothing.
var Identity = translation(volume.Vec3{})

func translation(by volume.Vec3) volume.Affine {
	return volume.NewAffine(volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}, by)
}

// Rotation turns about the axis through centre along turn, by its length in radians.
func Rotation(turn, centre volume.Vec3) volume.Affine {
	r := r3.NewRotation(turn.Norm(), r3.Vec{X: turn[0], Y: turn[1], Z: turn[2]})
	turned := func(x, y, z float64) volume.Vec3 {
		v := r.Rotate(r3.Vec{X: x, Y: y, Z: z})
		return volume.Vec3{v.X, v.Y, v.Z}
	}
	return volume.NewAffine(turned(1, 0, 0), turned(0, 1, 0), turned(0, 0, 1), centre).Mul(translation(centre.Scale(-1)))
}

// mirror swaps left and right about centre.
func mirror(centre volume.Vec3) volume.Affine {
	m := translation(volume.Vec3{2 * centre[0], 0, 0})
	m[0][0] = -1
	return m
}

// Degrees returns the angle by which a rigid move turns.
func Degrees(move volume.Affine) float64 {
	return math.Acos(min(max((move[0][0]+move[1][1]+move[2][2]-1)/2, -1), 1)) * 180 / math.Pi
}

// IsRigid reports whether a transform keeps lengths and handedness.
func IsRigid(move volume.Affine) bool {
	x, y, z := move.Column(0), move.Column(1), move.Column(2)
	return x.Cross(y).Sub(z).Norm()+y.Cross(z).Sub(x).Norm()+math.Abs(move.Det()-1) < 1e-4
}

// step is a small change of pose: a shift, and a turn as the arc that it makes at the image's radius. All are in mm.
type step [6]float64

// after returns the pose that first makes the step in the image.
func (im *Image) after(pose volume.Affine, s step) volume.Affine {
	return pose.Mul(translation(volume.Vec3(s[:3]))).Mul(Rotation(volume.Vec3(s[3:]).Scale(1/im.radius), im.centre))
}

// apart returns the mean distance between the places to which two poses take the image's tissue.
func (im *Image) apart(a, b volume.Affine) (mean float64) {
	points := im.points[coarse]
	for _, p := range points {
		mean += a.Apply(p.at).Sub(b.Apply(p.at)).Norm()
	}
	return mean / float64(len(points))
}

// Apply is [volume.Affine.Apply] without its copies, for the inner loops.
func Apply(a *volume.Affine, p *volume.Vec3) (x, y, z float64) {
	return a[0][0]*p[0] + a[0][1]*p[1] + a[0][2]*p[2] + a[0][3],
		a[1][0]*p[0] + a[1][1]*p[1] + a[1][2]*p[2] + a[1][3],
		a[2][0]*p[0] + a[2][1]*p[1] + a[2][2]*p[2] + a[2][3]
}

// pullBack takes a gradient with respect to a's results to one with respect to its arguments.
func pullBack(a *volume.Affine, x, y, z float64) volume.Vec3 {
	return volume.Vec3{a[0][0]*x + a[1][0]*y + a[2][0]*z, a[0][1]*x + a[1][1]*y + a[2][1]*z, a[0][2]*x + a[1][2]*y + a[2][2]*z}
}
