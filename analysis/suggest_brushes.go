package analysis

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/polygon"
	"github.com/cipd-project/cipd/analysis/internal/segment/rules"
)

// canvas is a place to draw a brush: a scatterplot, or a plane of indexed points cut open at its seam or at its middle.
type canvas struct {
	// blank is the brush without its shape.
	blank Brush
	// A position p on the canvas is origin + p·unit in the brush's coordinates.
	origin, unit polygon.Point
	// limits are the corners of a plane's canvas. A scatterplot has none.
	limits *[2]polygon.Point
	place  func(slot int32) [2]float32
}

func (r *Result) canvases(only string) []canvas {
	var canvases []canvas
	for a, across := range r.Axes {
		for b := a + 1; b < len(r.Axes) && only != OnlyPoints; b++ {
			canvases = append(canvases, r.scatterCanvas(a, b, across, r.Axes[b]))
		}
	}
	for n, plane := range r.Planes() {
		if only != OnlyValues {
			canvases = append(canvases, planeCanvas(plane, r.points[n], 0), planeCanvas(plane, r.points[n], planeWidth/2))
		}
	}
	return canvases
}

func (r *Result) scatterCanvas(a, b int, across, up Axis) canvas {
	c := canvas{
		blank:  Brush{On: OnValues, Fields: []string{across.Name, up.Name}},
		origin: polygon.Point{across.Min, up.Min}, unit: polygon.Point{across.Max - across.Min, up.Max - up.Min},
	}
	c.place = func(slot int32) [2]float32 {
		x, y := float64(r.Fields[a].Data[r.voxels[slot]]), float64(r.Fields[b].Data[r.voxels[slot]])
		return [2]float32{float32((x - c.origin[0]) / c.unit[0]), float32((y - c.origin[1]) / c.unit[1])}
	}
	return c
}

// planeCanvas starts at shift from the plane's left end. What lies left of that continues past the right end.
func planeCanvas(plane Plane, points pointSet, shift float64) canvas {
	start := plane.X[0] + shift
	return canvas{
		blank: plane.blankBrush(),
		unit:  polygon.Point{1, 1}, limits: &[2]polygon.Point{{start, -planeTop}, {start + planeWidth, planeTop}},
		place: func(slot int32) [2]float32 {
			x, y := plane.position(points.x[slot], points.y[slot])
			if points.strength[slot] == 0 {
				x = math.NaN()
			} else if x < start {
				x, y = x+planeWidth, -y
			}
			return [2]float32{float32(x), float32(y)}
		},
	}
}

// fitBrushes returns brushes that select about what the draft holds, and the voxels that they do select.
func (d *draft) fitBrushes(ctx context.Context, random *rand.Rand) ([]Brush, *morph.Set, error) {
	nodes, gains := d.examples(ctx, random)
	canvases := d.canvases(d.only)
	views := make([]rules.View, len(canvases))
	for n, c := range canvases {
		views[n] = make(rules.View, len(nodes))
		for i, node := range nodes {
			views[n][i] = c.place(d.nodes[node].slot)
		}
	}
	learnt, err := rules.Learn(ctx, views, gains)
	if err != nil {
		return nil, nil, err
	}
	brushes := []Brush{}
	for n, rule := range learnt {
		var group []Brush
		for view, c := range canvases {
			if b, ok := c.brush(rule, view, views[view]); ok {
				group = append(group, b)
			}
		}
		for i := range group {
			if len(group) > 1 {
				group[i].Group = new(n + 1)
			}
		}
		brushes = append(brushes, group...)
	}
	selected, err := d.brush(ctx, d.terms(brushes), d.foreground)
	return brushes, selected, err
}

// examples returns nodes and what selecting each is worth, in nodes of the lattice.
// Those that could be mistaken for the feature are sampled most densely.
func (d *draft) examples(ctx context.Context, random *rand.Rand) (nodes []int, gains []float32) {
	const (
		nearMM = 8
		// Clean-up removes stray voxels more easily than it restores lost ones, and most easily far from the feature.
		hit, nearMiss, farMiss = 1.4, -1, -0.3
		markShare              = 0.2
	)
	add := func(picked []int, gain float64) {
		nodes, gains = append(nodes, picked...), append(gains, slices.Repeat([]float32{float32(gain)}, len(picked))...)
	}
	near, alike := d.guess.Dilate(ctx, d.cellBall(nearMM)), d.alike()
	far := d.cells.Clone().AndNot(near)
	for _, stratum := range []struct {
		cells *morph.Set
		n     int
		gain  float64
	}{
		{d.guess, 3000, hit},
		{near.AndNot(d.guess), 2500, nearMiss},
		{alike.And(far), 2000, farMiss},
		{far.Clone().AndNot(alike), 2500, farMiss},
	} {
		picked, standsFor := d.pick(random, stratum.n, stratum.cells)
		add(picked, stratum.gain*standsFor)
	}
	// The marks are the only certain knowledge, and count for more than their volume.
	marks := markShare * float64(max(d.guess.Count(), len(d.yes)))
	for n, marked := range [][]int{d.no, d.yes} {
		var thinned []int
		for i := 0; i < len(marked); i += len(marked)/1000 + 1 {
			thinned = append(thinned, marked[i])
		}
		add(thinned, [2]float64{-d.against, 1}[n]*marks/float64(max(len(thinned), 1)))
	}
	return nodes, gains
}

// brush draws the rule's cuts in this canvas, if it has any, around the samples that the rule is for.
func (c *canvas) brush(rule rules.Rule, view int, positions rules.View) (Brush, bool) {
	// margin leaves room, on the sides that no cut closes, for voxels beyond those sampled.
	const margin = 0.1
	cuts := slices.DeleteFunc(slices.Clone(rule.Cuts), func(cut rules.Cut) bool { return cut.View != view })
	if len(cuts) == 0 {
		return Brush{}, false
	}
	covered := make([]polygon.Point, len(rule.Samples))
	for n, i := range rule.Samples {
		covered[n] = polygon.Point{float64(positions[i][0]), float64(positions[i][1])}
	}
	low, high := polygon.Bounds(covered)
	for axis := range low {
		low[axis], high[axis] = low[axis]-margin, high[axis]+margin
		if c.limits != nil {
			low[axis], high[axis] = max(low[axis], c.limits[0][axis]), min(high[axis], c.limits[1][axis])
		}
	}
	outline := polygon.Rectangle(low, high)
	var uses [2]bool
	for _, cut := range cuts {
		outline = polygon.Clip(outline, cut.Normal, cut.Offset)
		uses = [2]bool{uses[0] || cut.Normal[0] != 0, uses[1] || cut.Normal[1] != 0}
	}
	for i, p := range outline {
		for axis := range p {
			outline[i][axis] = roundTo(c.origin[axis]+p[axis]*c.unit[axis], c.unit[axis]/1000)
		}
	}
	b := c.blank
	if axis := int(bit(uses[1])); b.On == OnValues && uses[0] != uses[1] && len(outline) > 0 {
		low, high = polygon.Bounds(outline)
		return Brush{On: OnRange, Field: b.Fields[axis], Range: &[2]float64{low[axis], high[axis]}}, true
	}
	b.Polygon, b.Shape = outline, "lasso"
	return b, len(outline) >= 3
}

// roundTo keeps the decimals that tell steps of the given size apart, so that the document is short to read.
func roundTo(x, step float64) float64 {
	decimals := max(int(math.Ceil(-math.Log10(step)-1e-9)), 0)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64) // parses what it printed
	return rounded
}
