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

// fitBrushes returns brushes that select about the voxels of a set.
func (v *voi) fitBrushes(ctx context.Context, set *morph.Set, only string) ([]Brush, error) {
	slots, gains := v.examples(set)
	if slots == nil {
		return []Brush{}, nil
	}
	canvases := v.canvases(only)
	views := make([]rules.View, len(canvases))
	for n, c := range canvases {
		views[n] = make(rules.View, len(slots))
		for i, slot := range slots {
			views[n][i] = c.place(slot)
		}
	}
	return drawBrushes(ctx, canvases, views, gains)
}

// drawBrushes fits brushes to examples, which have a view on each canvas.
func drawBrushes(ctx context.Context, canvases []canvas, views []rules.View, gains []float32) ([]Brush, error) {
	learnt, err := rules.Learn(ctx, views, gains)
	if err != nil {
		return nil, err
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
	return brushes, nil
}

// examples draws voxels, and says what selecting each is worth. It returns none if the set has no foreground.
func (v *voi) examples(set *morph.Set) (slots []int32, gains []float32) {
	const (
		perStratum, nearMM = 1500, 10
		// Clean-up removes stray voxels more easily than it restores lost ones, and most easily far from the feature.
		hit, nearMiss, farMiss = 1.4, -1, -0.5
	)
	low, high := set.Bounds()
	near := v.newSet()
	margin := v.ball(nearMM).Reach()
	for z := max(low[2]-margin[2], 0); z < min(high[2]+margin[2], near.Size[2]); z++ {
		for y := max(low[1]-margin[1], 0); y < min(high[1]+margin[1], near.Size[1]); y++ {
			near.Add(morph.Run{X: max(low[0]-margin[0], 0), End: min(high[0]+margin[0], near.Size[0]), Y: y, Z: z})
		}
	}
	far := near.Complement()
	random := rand.New(rand.NewPCG(1, 1))
	for n, stratum := range []*morph.Set{set, near.AndNot(set), far} {
		count := stratum.Overlap(v.foreground)
		if n == 0 && count == 0 {
			return nil, nil
		}
		every := max(count/perStratum, 1)
		gain, wait := [...]float32{hit, nearMiss, farMiss}[n]*float32(every), random.IntN(every)
		v.eachSlot(stratum, func(slot int32) {
			if wait--; wait < 0 {
				// Uneven steps cannot fall in with the rows.
				slots, gains, wait = append(slots, slot), append(gains, gain), random.IntN(2*every-1)
			}
		})
	}
	return slots, gains
}

// brush draws the rule's cuts in this canvas, if it has any, tight around the samples that the rule is for.
func (c *canvas) brush(rule rules.Rule, view int, positions rules.View) (Brush, bool) {
	cuts := slices.DeleteFunc(slices.Clone(rule.Cuts), func(cut rules.Cut) bool { return cut.View != view })
	if len(cuts) == 0 {
		return Brush{}, false
	}
	covered := make([]polygon.Point, len(rule.Samples))
	for n, i := range rule.Samples {
		covered[n] = polygon.Point{float64(positions[i][0]), float64(positions[i][1])}
	}
	outline := c.hull(covered)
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
		low, high := polygon.Bounds(outline)
		return Brush{On: OnRange, Field: b.Fields[axis], Range: &[2]float64{low[axis], high[axis]}}, true
	}
	b.Polygon, b.Shape = outline, "lasso"
	return b, len(outline) >= 3
}

// hull returns an octagon around all but the stray ones of the points, within the canvas.
func (c *canvas) hull(points []polygon.Point) []polygon.Point {
	// margin leaves room for voxels beyond those sampled.
	const strayShare, margin = 0.002, 0.03
	low, high := polygon.Bounds(points)
	for axis := range low {
		low[axis], high[axis] = low[axis]-margin, high[axis]+margin
		if c.limits != nil {
			low[axis], high[axis] = max(low[axis], c.limits[0][axis]), min(high[axis], c.limits[1][axis])
		}
	}
	outline, heights, stray := polygon.Rectangle(low, high), make([]float64, len(points)), int(strayShare*float64(len(points)))
	for _, normal := range []polygon.Point{{1, 0}, {0, 1}, {math.Sqrt2 / 2, math.Sqrt2 / 2}, {math.Sqrt2 / 2, -math.Sqrt2 / 2}} {
		for n, p := range points {
			heights[n] = normal[0]*p[0] + normal[1]*p[1]
		}
		slices.Sort(heights)
		outline = polygon.Clip(outline, normal, heights[stray]-margin)
		outline = polygon.Clip(outline, polygon.Point{-normal[0], -normal[1]}, -heights[len(heights)-1-stray]-margin)
	}
	return outline
}

// roundTo keeps the decimals that tell steps of the given size apart, so that the document is short to read.
func roundTo(x, step float64) float64 {
	decimals := max(int(math.Ceil(-math.Log10(step)-1e-9)), 0)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64) // parses what it printed
	return rounded
}
