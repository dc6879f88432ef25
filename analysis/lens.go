package analysis

import (
	"errors"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/lens"
)

const (
	// lensSample is about how many points a lens or an extent is fitted to.
	lensSample = 40_000
	// strayShare of the points may lie above an extent, and as many below.
	strayShare = 0.002
	// lensRim keeps the points that are clamped to a plane's top and bottom off the edge of the view.
	lensRim = 0.02
	// maxLensSteps bounds each list of a lens.
	maxLensSteps = 257
)

// Extent says where a plane's points lie, once the plane is turned so that its ends cut no peak. Turning moves the
// points that lie past one end of X by the plane's width, and negates their y. It changes no stored coordinate.
type Extent struct {
	// X is as wide as the plane, and at most 0.2 to one side of it.
	X [2]float64 `json:"x"`
	// Y holds all but 0.4% of the points.
	Y [2]float64 `json:"y"`
}

// Lens maps a view, which is the unit square, onto the plot. It is linear between the places that it lists.
type Lens struct {
	// X is the plot's x at even steps from the left of the view to its right.
	X []float64 `json:"x"`
	// Y has evenly spaced columns from left to right. Each is the plot's y at even steps from the bottom to the top.
	Y [][]float64 `json:"y"`
}

func (l Lens) check() error {
	rises := func(values []float64) bool {
		return len(values) >= 2 && len(values) <= maxLensSteps && finiteCoordinates(values) &&
			slices.IsSorted(values) && len(slices.Compact(slices.Clone(values))) == len(values)
	}
	odd := func(column []float64) bool { return !rises(column) || len(column) != len(l.Y[0]) }
	if !rises(l.X) || len(l.Y) == 0 || len(l.Y) > maxLensSteps || slices.ContainsFunc(l.Y, odd) {
		return errors.New("a lens needs 2 to 257 rising values of x, and 1 to 257 equally long columns of as many rising values of y")
	}
	return nil
}

// Extent returns where to look for a plane's points in the whole plot.
func (r *Result) Extent(plane Plane) (Extent, error) {
	points, x, err := r.turnedSample(plane, 0.1)
	if err != nil || len(points) == 0 {
		return Extent{x, [2]float64{0, 1}}, err
	}
	heights := make([]float64, len(points))
	for n, p := range points {
		heights[n] = p[1]
	}
	slices.Sort(heights)
	strays := int(strayShare * float64(len(heights)))
	return Extent{x, [2]float64{heights[strays], heights[len(heights)-1-strays]}}, nil
}

// Lens returns a view of all of one plane, turned so that its sides cut no peak and magnified where the points are dense.
func (r *Result) Lens(plane Plane) (Lens, error) {
	points, ends, err := r.turnedSample(plane, 0.5)
	if err != nil {
		return Lens{}, err
	}
	x, y := lens.Fit(points, ends, [2]float64{-planeTop - lensRim, planeTop + lensRim})
	return Lens{x, y}, nil
}

// turnedSample returns some of a plane's points and its ends, after turning it by at most limit turns.
func (r *Result) turnedSample(plane Plane, limit float64) (sample []lens.Point, ends [2]float64, err error) {
	points, err := r.pointsOf(plane)
	if err != nil {
		return nil, ends, err
	}
	plane = newPlane(plane.Flat, plane.Subspace)
	var places []float64
	for slot := 0; slot < len(points.x); slot += len(points.x)/lensSample + 1 {
		if points.strength[slot] > 0 {
			x, y := plane.position(points.x[slot], points.y[slot])
			sample, places = append(sample, lens.Point{x, y}), append(places, (x-plane.X[0])/planeWidth)
		}
	}
	from := plane.X[0] + planeWidth*lens.Seam(places, limit)
	for n, p := range sample {
		x, sign := turnInto(from, p[0])
		sample[n] = lens.Point{x, sign * p[1]}
	}
	return sample, [2]float64{from, from + planeWidth}, nil
}

// turnInto moves x into the turn that starts at from, which is at most one turn away, and returns the factor on y.
func turnInto(from, x float64) (moved, sign float64) {
	switch {
	case x < from:
		return x + planeWidth, -1
	case x > from+planeWidth:
		return x - planeWidth, -1
	}
	return x, 1
}
