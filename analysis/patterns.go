package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/segment/modes"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/polygon"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

const (
	maxPatterns = 12
	// patternCells is the number of square cells across a plane in which patterns are sought.
	patternCells = 128
	// patternStrength leaves out the points whose direction lies mostly in other subspaces.
	patternStrength = 0.2
	patternVertices = 24
)

// pattern is a candidate with the voxels that it selects.
type pattern struct {
	feature Feature
	voxels  *morph.Set
	count   int
	merit   float64
}

// Patterns returns up to twelve modes and ridges of the density, each as a
// feature of one brush. Those whose voxels hang together in space come first,
// and one that selects much the same as an earlier one is left out.
//
// These are places in one plane of the plot. For voxels that make up a tissue, use [Result.Tissues].
func (r *Result) Patterns(ctx context.Context) ([]Feature, error) {
	v, planes := r.newVOI(r.box, 0), r.Planes()
	found := make([][]pattern, len(planes))
	err := parallel.For(ctx, len(planes), func(_, n int) (err error) {
		found[n], err = v.patternsOf(ctx, planes[n], r.points[n])
		return err
	})
	if err != nil {
		return nil, err
	}
	candidates := slices.Concat(found...)
	slices.SortStableFunc(candidates, func(a, b pattern) int { return cmp.Compare(b.merit, a.merit) })
	var kept []pattern
	features, names := []Feature{}, map[string]int{}
	for _, p := range candidates {
		const sameDice = 0.7
		repeats := func(q pattern) bool { return 2*float64(p.voxels.Overlap(q.voxels)) > sameDice*float64(p.count+q.count) }
		if len(kept) == maxPatterns || slices.ContainsFunc(kept, repeats) {
			continue
		}
		if names[p.feature.Name]++; names[p.feature.Name] > 1 {
			p.feature.Name += fmt.Sprintf(" %d", names[p.feature.Name])
		}
		p.feature.Color = palette[len(kept)%len(palette)]
		kept, features = append(kept, p), append(features, p.feature)
	}
	return features, nil
}

func (v *voi) patternsOf(ctx context.Context, plane Plane, points pointSet) ([]pattern, error) {
	const cell = float64(planeWidth) / patternCells
	density := modes.Density{Width: patternCells, Height: int(2 * planeTop / cell)}
	density.Counts = make([]float64, density.Width*density.Height)
	floor := strengthFloor(patternStrength)
	for slot, strength := range points.strength {
		// Points clamped to the top or bottom would pile up as a false ridge.
		if y := points.y[slot]; strength >= floor && y > 0 && y < maxStep {
			density.Counts[int(points.x[slot])*density.Width>>16+int(y)*density.Height>>16*density.Width]++
		}
	}
	shapes := density.Shapes()
	slices.SortStableFunc(shapes, func(a, b modes.Shape) int { return cmp.Compare(b.Share, a.Share) })
	var patterns []pattern
	for _, shape := range shapes[:min(len(shapes), maxPatterns)] {
		brush := plane.blankBrush()
		brush.Shape, brush.MinStrength = "lasso", patternStrength
		for _, p := range polygon.Simplify(polygon.Trace(shape.Cells), patternVertices, 1) {
			brush.Polygon = append(brush.Polygon, polygon.Point{roundTo(plane.X[0]+p[0]*cell, 0.001), roundTo(plane.Y[0]+p[1]*cell, 0.001)})
		}
		p := pattern{feature: Feature{Name: v.patternName(plane, shape), Brushes: []Brush{brush}}}
		var err error
		if p.voxels, err = v.brush(ctx, v.terms(p.feature.Brushes), v.foreground); err != nil {
			return nil, err
		}
		if p.count = p.voxels.Count(); p.count > 0 {
			// The share of voxels that are surrounded by their like, beyond what chance gives; size counts a little.
			share := float64(p.count) / float64(len(v.voxels))
			solid := float64(p.voxels.Erode(ctx, v.ball(v.finestSpacing())).Count()) / float64(p.count)
			p.merit = (solid - share*share) * math.Pow(share, 0.25)
			patterns = append(patterns, p)
		}
	}
	return patterns, nil
}

// patternName says, for a line, whether the two fields rise together.
func (r *Result) patternName(plane Plane, shape modes.Shape) string {
	kind := "mode"
	if shape.Ridge {
		kind = "ridge"
	}
	switch x := shape.Cells[0][0]; {
	case plane.Flat == 2:
		kind = "plane " + kind
	case x >= patternCells/4 && x < 3*patternCells/4: // between the axes
		kind = "negative " + kind
	default:
		kind = "positive " + kind
	}
	return fmt.Sprintf("%.150s %s", strings.Join(r.axisNames()[plane.Subspace:][:plane.Flat+1], "–"), kind)
}

// blankBrush returns a brush on the plane that lacks only its shape.
func (p Plane) blankBrush() Brush {
	return Brush{On: [...]string{1: OnFlat1, 2: OnFlat2}[p.Flat], Subspace: &p.Subspace}
}
