package align

import (
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// The first planes are turned by up to planeTurns steps of planeTurn each way, about two axes,
	// and lie up to planeShifts of the coarse level's voxels to each side of the centre.
	planeTurns, planeTurn = 4, 10 * math.Pi / 180
	planeShifts           = 5
	// planeFinalists of them are climbed from.
	planeFinalists = 4
	// tiltCost, times the squared sine of the tilt, makes the scanner's sagittal plane win among equals, as in a ball.
	tiltCost = 0.02
	// leastMirrored is the share of the tissue whose mirror image must lie in the image for a plane to be tried.
	leastMirrored = 0.5
)

// Mirror is the plane about which an image is most nearly symmetric.
type Mirror struct {
	// Normal has length 1 and a positive x. Point is the plane's nearest to the middle of the tissue.
	Point, Normal volume.Vec3
	// Covered is the share of the tissue whose mirror image lies in the image.
	Covered float64
	// Symmetry says how parallel the edges are to those of the mirror image: 0 by chance, and 1 at best.
	Symmetry float64
	Failure  Failure
}

// plane is the y and z of a normal whose x is 1, as arcs at the image's radius, and a shift along it from the centre. All are in mm.
type plane [3]float64

type scoredPlane struct {
	plane
	score float64
}

// Mirror searches the planes that are nearer to sagittal than to coronal or axial.
func (im *Image) Mirror() Mirror {
	if im.failure != 0 {
		return Mirror{Failure: im.failure}
	}
	best := func(a, b scoredPlane) int { return byScore(candidate{score: a.score}, candidate{score: b.score}) }
	var turns []scoredPlane
	for yaw := -planeTurns; yaw <= planeTurns; yaw++ {
		for roll := -planeTurns; roll <= planeTurns; roll++ {
			var shifts []scoredPlane
			for shift := -planeShifts; shift <= planeShifts; shift++ {
				p := plane{im.radius * math.Tan(float64(yaw)*planeTurn), im.radius * math.Tan(float64(roll)*planeTurn), float64(shift) * levels[coarse].spacing * im.scale}
				shifts = append(shifts, im.scored(coarse, p))
			}
			turns = append(turns, slices.MinFunc(shifts, best))
		}
	}
	slices.SortStableFunc(turns, best)
	finalists := turns[:planeFinalists]
	for n, start := range finalists {
		finalists[n] = im.climbPlane(middle, im.climbPlane(coarse, start.plane).plane)
	}
	found := im.climbPlane(fine, slices.MinFunc(finalists, best).plane).plane
	point, normal := im.place(found)
	// Any round thing correlates with its mirror image, so the plane is judged by edges.
	mirrored, r := im.reflection(found), im.rasters[middle]
	points := pair{im, im}.overlap(middle, mirrored)
	parallel := parallelism(edgesAt(r, points, Identity), edgesAt(r, points, mirrored))
	return Mirror{Point: point, Normal: normal, Covered: float64(len(points)) / float64(len(im.points[middle])), Symmetry: max(3*parallel-1, 0) / 2}
}

func (im *Image) reflection(p plane) volume.Affine {
	point, normal := im.place(p)
	reflect := func(v volume.Vec3) volume.Vec3 { return v.Sub(normal.Scale(2 * normal.Dot(v))) }
	return volume.NewAffine(reflect(volume.Vec3{1, 0, 0}), reflect(volume.Vec3{0, 1, 0}), reflect(volume.Vec3{0, 0, 1}), normal.Scale(2*normal.Dot(point)))
}

func (im *Image) place(p plane) (point, normal volume.Vec3) {
	normal = volume.Vec3{im.radius, p[0], p[1]}.Unit()
	return im.centre.Add(normal.Scale(p[2])), normal
}

func (im *Image) scored(level int, p plane) scoredPlane {
	_, normal := im.place(p)
	return scoredPlane{p, im.correlation(level, p) - tiltCost*(1-normal[0]*normal[0])}
}

// climbPlane takes any step along a parameter that helps, and halves the step when none does.
func (im *Image) climbPlane(level int, from plane) scoredPlane {
	best, spacing := im.scored(level, from), levels[level].spacing*im.scale
	for length, tries := spacing/2, 0; length > spacing/32 && tries < maxSteps; tries++ {
		before := best
		for _, way := range bothWays(length) {
			if next := im.scored(level, plane(way.Add(volume.Vec3(best.plane)))); next.score > best.score {
				best = next
			}
		}
		if best == before {
			length /= 2
		}
	}
	return best
}

// correlation is that of the points' values with those of their mirror images, or −1 if too few have one.
func (im *Image) correlation(level int, p plane) float64 {
	r := im.rasters[level]
	toVoxel := r.toVoxel.Mul(im.reflection(p))
	var n, a, b, aa, ab, bb float64
	for i := range im.points[level] {
		own := &im.points[level][i]
		if x, y, z := Apply(&toVoxel, &own.at); r.holds(x, y, z) {
			mirrored, _, _, _ := r.at(x, y, z)
			u, v := float64(own.value), float64(mirrored)
			n, a, b, aa, ab, bb = n+1, a+u, b+v, aa+u*u, ab+u*v, bb+v*v
		}
	}
	spread := (n*aa - a*a) * (n*bb - b*b)
	if n < leastMirrored*float64(len(im.points[level])) || !(spread > 0) {
		return -1
	}
	return (n*ab - a*b) / math.Sqrt(spread)
}
