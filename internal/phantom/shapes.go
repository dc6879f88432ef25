package phantom

import (
	"math"
	"math/rand/v2"

	"github.com/cipd-project/cipd/volume"
)

// Shapes are signed distances in mm, negative inside.

type vec = volume.Vec3

// ellipsoid is exact on the surface and a first-order estimate off it.
func ellipsoid(p, centre, radii vec) float64 {
	x, y, z := (p[0]-centre[0])/radii[0], (p[1]-centre[1])/radii[1], (p[2]-centre[2])/radii[2]
	level := math.Sqrt(x*x + y*y + z*z)
	x, y, z = x/radii[0], y/radii[1], z/radii[2]
	slope := math.Sqrt(x*x + y*y + z*z)
	if slope == 0 {
		return -min(radii[0], radii[1], radii[2])
	}
	return level * (level - 1) / slope
}

// blend is the union of two shapes, rounded over the given distance.
func blend(a, b, round float64) float64 {
	h := max(round-math.Abs(a-b), 0) / round
	return min(a, b) - h*h*round/4
}

// knot is a point on the centre line of a tube, with the radius there.
type knot struct {
	at     vec
	radius float64
}

// tube returns the distance to a chain of tapered segments, and the direction of the nearest.
func tube(p vec, knots []knot) (distance float64, direction vec) {
	distance = math.Inf(1)
	for i := 1; i < len(knots); i++ {
		a, b := &knots[i-1], &knots[i]
		sx, sy, sz := b.at[0]-a.at[0], b.at[1]-a.at[1], b.at[2]-a.at[2]
		x, y, z := p[0]-a.at[0], p[1]-a.at[1], p[2]-a.at[2]
		t := min(max((x*sx+y*sy+z*sz)/(sx*sx+sy*sy+sz*sz), 0), 1)
		x, y, z = x-t*sx, y-t*sy, z-t*sz
		if d := math.Sqrt(x*x+y*y+z*z) - a.radius - t*(b.radius-a.radius); d < distance {
			distance, direction = d, vec{sx, sy, sz}
		}
	}
	return distance, direction
}

// foldWavelength, in mm, is twice the width of a gyrus.
const foldWavelength = 27

// waves are plane waves of one length in random directions.
type waves []struct {
	k     vec
	phase float64
}

func newWaves(count int, wavelength float64, seed uint64) waves {
	w, random := make(waves, count), rand.New(rand.NewPCG(seed, seed))
	for i := range w {
		w[i].k = vec{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Unit().Scale(2 * math.Pi / wavelength)
		w[i].phase = 2 * math.Pi * random.Float64()
	}
	return w
}

// at returns their sum, scaled to a standard deviation of 1.
func (w waves) at(p vec) (sum float64) {
	for i := range w {
		sum += math.Sin(w[i].k.Dot(p) + w[i].phase)
	}
	return sum * math.Sqrt(2/float64(len(w)))
}

// The zeros of the sum of foldWaves wind like sulci.
var foldWaves = newWaves(18, foldWavelength, 7)

// toSulcus returns the distance, along a surface with the given normal, from p to the nearest sulcus.
func toSulcus(p, normal vec) float64 {
	var sum, x, y, z float64
	for i := range foldWaves {
		w := &foldWaves[i]
		sin, cos := math.Sincos(w.k[0]*p[0] + w.k[1]*p[1] + w.k[2]*p[2] + w.phase)
		sum, x, y, z = sum+sin, x+cos*w.k[0], y+cos*w.k[1], z+cos*w.k[2]
	}
	slope := vec{x, y, z}.Cross(normal).Norm()
	// For a single wave this is exact: tan(kd) = k·f/f′.
	const k = 2 * math.Pi / foldWavelength
	return math.Atan2(k*math.Abs(sum), slope) / k
}
