package analysis

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/analysis/internal/fit/anglemap"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/volume"
)

// pointTolerance is a tenth of a pixel of the density image.
const pointTolerance = 2e-4

// plotDistance is the distance between two points of a plane, which may lie either side of the seam.
func plotDistance(x0, y0, x1, y1 float64) float64 {
	dx := math.Abs(x0 - x1)
	return min(math.Hypot(dx, y0-y1), math.Hypot(planeWidth-dx, y0+y1))
}

// flatPoints analyses values that at draws from two random numbers, on axes from
// 0 to 1, and returns the points of the middle voxel by plane.
func flatPoints(t *testing.T, options Options, at func(s, t float64) []float64) map[string]ProbePoint {
	t.Helper()
	random := rand.New(rand.NewPCG(5, 6))
	fields := fieldsOf(unitGrid(12, 12, 12), func(_, _, _ int) []float64 { return at(random.Float64()-0.5, random.Float64()-0.5) })
	for _, field := range fields {
		field.Data[0], field.Data[1] = 0, 1
	}
	options.Normalize, options.Background = NormalizeMinMax, BackgroundNone
	probe, err := analyzed(t, fields, options).Probe(6, 6, 6)
	if err != nil {
		t.Fatal(err)
	}
	points := map[string]ProbePoint{}
	for _, point := range probe.Points {
		points[point.Plane] = point
	}
	return points
}

func TestPointsOfKnownLines(t *testing.T) {
	for _, c := range []struct {
		name         string
		dx, dy, x, y float64
	}{
		// Each line passes through (0.4, 0.7).
		{"vertical, on the first axis", 0, 1, 0, 0.4},
		{"level, on the second axis", 1, 0, 1, 0.7},
		{"slope −1, midway", 1, -1, 0.5, 0.812 * 1.1 * 2 / math.Pi},
		{"slope +1, on the seam", 1, 1, 1.5, 1.306 * 0.3},
		{"just under slope +1", 1, 0.9999, 1.5, 1.306 * 0.3},
		{"just over slope +1", 0.9999, 1, -0.5, -1.306 * 0.3},
	} {
		for method, options := range everyMethod {
			points := flatPoints(t, options, func(s, _ float64) []float64 { return []float64{0.4 + s*c.dx/2, 0.7 + s*c.dy/2} })
			if got, ok := points["flat1_0"]; !ok || plotDistance(got.X, got.Y, c.x, c.y) > pointTolerance || got.Strength != 1 {
				t.Errorf("%s, %s: got %+v, want (%g, %g)", c.name, method, got, c.x, c.y)
			}
		}
	}
}

func TestPointsOfKnownPlanes(t *testing.T) {
	for _, c := range []struct {
		name string
		e, f volume.Vec3
		x, y float64
	}{
		// Each plane passes through (0.3, 0.5, 0.6).
		{"a is constant", volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}, 0.5, 0.3},
		{"b is constant", volume.Vec3{1, 0, 0}, volume.Vec3{0, 0, 1}, 1.5, 0.5},
		{"a + b is constant", volume.Vec3{1, -1, 0}, volume.Vec3{0, 0, 1}, 1, 0.8 * 2 / math.Pi},
		{"b − a is constant, on the seam", volume.Vec3{1, 1, 0}, volume.Vec3{0, 0, 1}, 2, 0.2},
	} {
		for method, options := range everyMethod {
			points := flatPoints(t, options, func(s, u float64) []float64 {
				p := volume.Vec3{0.3, 0.5, 0.6}.Add(c.e.Scale(s / 2)).Add(c.f.Scale(u / 4))
				return p[:]
			})
			if got, ok := points["flat2_0"]; !ok || plotDistance(got.X, got.Y, c.x, c.y) > pointTolerance {
				t.Errorf("%s, %s: got %+v, want (%g, %g)", c.name, method, got, c.x, c.y)
			}
		}
	}
}

func TestAPlaneWithoutBoundIsClamped(t *testing.T) {
	// The normal is nearly (1, −2, 1).
	points := flatPoints(t, Options{}, func(s, u float64) []float64 { return []float64{0.5 + s/2 + u/4, 0.3 + s/2, 0.5 + s/2 - u/4.01} })
	if got := points["flat2_0"]; math.Abs(got.Y) != planeTop {
		t.Errorf("got %+v, want the edge of the plot", got)
	}
}

func TestWhatDoesNotVaryHasNoPoint(t *testing.T) {
	for method, options := range everyMethod {
		if points := flatPoints(t, options, func(_, _ float64) []float64 { return []float64{0.3, 0.7, 0.9} }); len(points) > 0 {
			t.Errorf("%s: constant values have %v", method, points)
		}
		points := flatPoints(t, options, func(s, _ float64) []float64 { return []float64{0.3, 0.7, 0.5 + s/2} })
		if _, ok := points["flat1_1"]; !ok || len(points) != 1 {
			t.Errorf("%s: a line along the last axis has %v", method, points)
		}
	}
}

// referencePoint places a voxel's point in float64, from gonum's principal components of its neighbourhood.
func referencePoint(r *Result, index int, plane Plane) (x, y, strength float64) {
	values := valuesAt(r.normalized(), r.boxAround(r.Grid.Coords(index)))
	mean := principalOf(values).mean
	var components stat.PC
	var e mat.Dense
	components.PrincipalComponents(values, nil)
	components.VectorsTo(&e)
	s := plane.Subspace
	if plane.Flat == 1 {
		dx, dy := e.At(s, 0), e.At(s+1, 0)
		u, v := anglemap.Line(dx, dy, mean[s+1]*dx-mean[s]*dy)
		return float64(s) + u, v * anglemap.Stretch(u), math.Hypot(dx, dy)
	}
	n := volume.Vec3(mat.Col(nil, 0, &e)[s:]).Cross(volume.Vec3(mat.Col(nil, 1, &e)[s:]))
	u, v := anglemap.Line(-n[1]-2*n[2], n[0]-n[2], -n.Dot(volume.Vec3(mean[s:])))
	return float64(s) + 0.5 + u, min(max(v, -planeTop), planeTop), n.Norm()
}

func TestExactFitAgreesWithGonum(t *testing.T) {
	check := func() {
		for _, c := range []struct{ fields, radius, mm int }{{2, 1, 0}, {3, 10, 0}, {4, 3, 0}, {5, 2, 0}, {8, 3, 0}, {3, 0, 4}} {
			fields := raggedFields(c.fields)
			for n := 0; n < len(fields) && c.mm > 0; n++ {
				fields[n].Grid = spacedGrid(fields[n].Grid.Size, 2, 1, 3)
			}
			r := analyzed(t, fields, Options{Radius: c.radius, RadiusMM: float64(c.mm)})
			for n, plane := range r.Planes() {
				for slot := n; slot < len(r.voxels); slot += 211 {
					points := r.points[n]
					x, y := plane.position(points.x[slot], points.y[slot])
					wantX, wantY, strength := referencePoint(r, int(r.voxels[slot]), plane)
					if plotDistance(x, y, wantX, wantY) > pointTolerance || math.Abs(float64(points.strength[slot])/maxStrength-strength) > 0.004 {
						t.Fatalf("%+v, %s, slot %d: got (%g, %g), want (%g, %g) of strength %g", c, plane.Name(), slot, x, y, wantX, wantY, strength)
					}
				}
			}
		}
	}
	check()
	kernel.Portable(check)
}

func TestCurveJoinsTheAxesAndPassesThroughItsLinesPoints(t *testing.T) {
	for u, want := range map[float64]float64{0: 0.4, 1: 0.7, 0.5: 0.812 * 1.1 * 2 / math.Pi} {
		if got := Curve(0.4, 0.7, u); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %g: got %g, want %g", u, got, want)
		}
	}
}
