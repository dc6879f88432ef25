package analysis

import (
	"math"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

// stormFields are smooth as weather is: slow waves everywhere, and one small, steep vortex.
func stormFields(side int) []volume.Field {
	return fieldsOf(unitGrid(side, side, side), func(i, j, k int) []float64 {
		x, y, z := float64(i)/float64(side), float64(j)/float64(side), float64(k)/float64(side)
		dx, dy := 12*(x-0.4-0.2*z), 12*(y-0.6)
		core := math.Exp(-dx*dx - dy*dy)
		return []float64{math.Sin(2*x+z) - 2*core, math.Cos(2*y-x) + 4*dy*core, z*z + x*y - 4*dx*core}
	})
}

// angleErrors returns the median and 95th percentile of the angle, in degrees,
// between the lines that two analyses give a voxel, over all 1-flat planes.
func angleErrors(a, b *Result) (median, high float64) {
	var angles []float64
	for n, p := range a.points[:len(a.Axes)-1] {
		q := b.points[n]
		for slot := range p.x {
			if p.strength[slot] > 0 && q.strength[slot] > 0 {
				// A plane's 2¹⁶ steps are half a turn, so the difference wraps at the seam by itself.
				angles = append(angles, math.Abs(float64(int16(p.x[slot]-q.x[slot])))*180/maxStep)
			}
		}
	}
	slices.Sort(angles)
	return angles[len(angles)/2], angles[len(angles)*95/100]
}

func TestSampledFitsStayNearTheExactOneOnSmoothData(t *testing.T) {
	fields := stormFields(64)
	exact := analyzed(t, fields, literal)
	for _, fit := range []string{FitMonteCarlo, FitOctree} {
		options := literal
		options.Fit = fit
		r := analyzed(t, fields, options)
		median, high := angleErrors(exact, r)
		if median == 0 || median > 3 || high > 23 {
			t.Errorf("%s: the median error is %.2f° and the 95th percentile %.2f°", fit, median, high)
		}
		if slices.Contains(r.points[0].strength, 0) {
			t.Errorf("%s: a voxel has no point", fit)
		}
	}
}

// TestDataDomainGivesMoreFalsePositives brushes each tissue of the sphere, in each
// domain, with the rectangle that holds the middle 90% of its points on both coordinates.
func TestDataDomainGivesMoreFalsePositives(t *testing.T) {
	sphere := phantom.Sphere(1)
	spatial := analyzed(t, sphere.Fields[:2], Options{})
	data := analyzed(t, sphere.Fields[:2], Options{Domain: DomainData})
	for name, label := range map[string]uint8{"lower dome": phantom.LowerDome, "core": phantom.Core} {
		inSpace, inValue := falseShare(spatial, sphere.Truth, label), falseShare(data, sphere.Truth, label)
		t.Logf("%s: %.1f%% of the selection is false in the spatial domain, %.1f%% in the data domain", name, 100*inSpace, 100*inValue)
		if inValue < 2*inSpace || inValue < 0.2 {
			t.Errorf("%s: the data domain is not clearly worse", name)
		}
	}
}

func falseShare(r *Result, truth volume.Mask, label uint8) float64 {
	points := r.points[0]
	var xs, ys []uint16
	for slot, index := range r.voxels {
		if truth.Labels[index] == label {
			xs, ys = append(xs, points.x[slot]), append(ys, points.y[slot])
		}
	}
	slices.Sort(xs)
	slices.Sort(ys)
	within := func(v uint16, sorted []uint16) bool {
		return v >= sorted[len(sorted)/20] && v <= sorted[len(sorted)*19/20]
	}
	var selected, wrong float64
	for slot, index := range r.voxels {
		if within(points.x[slot], xs) && within(points.y[slot], ys) {
			if selected++; truth.Labels[index] != label {
				wrong++
			}
		}
	}
	return wrong / selected
}
