package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/hugepage"
)

const (
	// planeWidth is the span in x of one turn of a line, from slope +1 round to slope +1.
	planeWidth = 2
	// planeTop bounds |y|. It holds every 1-flat, which reach 1.306; 2-flats are clamped to it.
	planeTop = 1.5

	// A stored coordinate counts steps across the plane, from 0 to maxStep.
	maxStep       = math.MaxUint16
	maxStrength   = math.MaxUint8
	bytesPerPoint = 5
)

// Plane is the part of the plot that holds one kind of indexed point of one
// subspace. Axis n stands at x = n and runs from y = 0 to 1.
type Plane struct {
	// Flat is 1 for lines through two adjacent axes, 2 for planes through three.
	Flat int `json:"flat"`
	// Subspace is the first of those axes.
	Subspace int `json:"subspace"`
	// X and Y are the extent. The two ends of X are the same slope: they join with y negated.
	X [2]float64 `json:"x"`
	Y [2]float64 `json:"y"`
}

func newPlane(flat, subspace int) Plane {
	centre := float64(subspace) + float64(flat)/2
	return Plane{
		Flat: flat, Subspace: subspace,
		X: [2]float64{centre - planeWidth/2, centre + planeWidth/2},
		Y: [2]float64{-planeTop, planeTop},
	}
}

// planesOf lists the planes of a plot with that many axes: the 1-flats, then the 2-flats.
func planesOf(axes int) []Plane {
	var planes []Plane
	for flat := 1; flat <= 2; flat++ {
		for subspace := range axes - flat {
			planes = append(planes, newPlane(flat, subspace))
		}
	}
	return planes
}

// Name returns the plane's name in files and routes, such as "flat1_0".
func (p Plane) Name() string { return fmt.Sprintf("flat%d_%d", p.Flat, p.Subspace) }

// position returns the plot coordinates of a stored point.
func (p Plane) position(x, y uint16) (float64, float64) {
	return p.X[0] + float64(x)*(planeWidth/float64(maxStep)), p.Y[0] + float64(y)*(2*planeTop/float64(maxStep))
}

// pointSet holds the indexed points of one plane, one for each slot of the foreground.
type pointSet struct {
	// x and y count steps across the plane; see Plane.position.
	x, y []uint16
	// strength runs from 1 to maxStrength. It is 0 where the voxel has no point.
	strength []uint8
}

func newPointSet(slots int) pointSet {
	return pointSet{hugepage.Make[uint16](slots), hugepage.Make[uint16](slots), hugepage.Make[uint8](slots)}
}

// strengthFloor returns the least stored strength that passes a filter in [0, 1]. Absent points never pass.
func strengthFloor(minStrength float64) uint8 {
	return uint8(min(max(math.Round(minStrength*maxStrength), 1), maxStrength))
}

// Planes lists the 1-flat planes from left to right, then the 2-flat planes.
func (r *Result) Planes() []Plane { return planesOf(len(r.Axes)) }

// pointsOf returns the points of a plane, which is told by its Flat and Subspace alone.
func (r *Result) pointsOf(plane Plane) (pointSet, error) {
	n := slices.Index(r.Planes(), newPlane(plane.Flat, plane.Subspace))
	if n < 0 {
		return pointSet{}, fmt.Errorf("an analysis of %d fields has no plane %s", len(r.Axes), plane.Name())
	}
	return r.points[n], nil
}

// Points returns the plot coordinates of every voxel's point in a plane, as two
// volumes on the grid. Both are NaN where there is no point.
func (r *Result) Points(plane Plane) (x, y []float32, err error) {
	points, err := r.pointsOf(plane)
	if err != nil {
		return nil, nil, err
	}
	plane = newPlane(plane.Flat, plane.Subspace)
	x = slices.Repeat([]float32{float32(math.NaN())}, r.Grid.Len())
	y = slices.Clone(x)
	for slot, index := range r.voxels {
		if points.strength[slot] > 0 {
			px, py := plane.position(points.x[slot], points.y[slot])
			x[index], y[index] = float32(px), float32(py)
		}
	}
	return x, y, nil
}
