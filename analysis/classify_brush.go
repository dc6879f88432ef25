package analysis

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/polygon"
)

// selector is a brush, or a piece of one, made ready for one result.
type selector interface {
	// test returns a bit for each voxel of the span that is selected. Bits outside wanted may be anything.
	test(s span, wanted uint64) uint64
	// distance returns how far the nth voxel of the span is from the centre of the fall-off, as a share of the farthest vertex.
	distance(s span, n int) float64
}

// readyBrush selects what any of its pieces does: one for each plane and each side of the seam.
type readyBrush struct {
	pieces []selector
	fade   float64
	// sampled is how many voxels it selects in a sample.
	sampled int
}

// term is the brushes of one group, or a brush without a group.
type term []readyBrush

// terms prepares a feature's brushes, whose fields must exist.
func (v *voi) terms(brushes []Brush) []term {
	var terms []term
	groups := map[int]int{}
	for i := range brushes {
		b := &brushes[i]
		ready := readyBrush{pieces: v.pieces(b)}
		if b.Falloff != nil {
			ready.fade = b.Falloff.Amount
		}
		if b.Group != nil {
			for n := 0; n < len(v.spans); n += len(v.spans)/64 + 1 {
				ready.sampled += bits.OnesCount64(term{ready}.test(v.spans[n], v.spans[n].all()))
			}
			if n, ok := groups[*b.Group]; ok {
				terms[n] = append(terms[n], ready)
				continue
			}
			groups[*b.Group] = len(terms)
		}
		terms = append(terms, term{ready})
	}
	// The narrowest brush of a group goes first, and leaves the least for the others to test.
	for _, t := range terms {
		slices.SortStableFunc(t, func(a, b readyBrush) int { return a.sampled - b.sampled })
	}
	return terms
}

func (t term) test(s span, wanted uint64) uint64 {
	for _, brush := range t {
		var found uint64
		for _, piece := range brush.pieces {
			if left := wanted &^ found; left != 0 {
				found |= piece.test(s, left)
			}
		}
		wanted &= found
	}
	return wanted
}

// opacity is the least that any of the term's brushes gives the nth voxel of the span.
func (t term) opacity(s span, n int) float64 {
	least := 1.0
	for _, brush := range t {
		if brush.fade > 0 {
			nearest := 1.0
			for _, piece := range brush.pieces {
				if d := piece.distance(s, n); d < nearest {
					nearest = d
				}
			}
			least = min(least, 1-brush.fade*nearest)
		}
	}
	return least
}

func (r *Result) pieces(b *Brush) []selector {
	var centre polygon.Point
	if b.Falloff != nil {
		centre = b.Falloff.Center
	}
	switch {
	case b.Retired != "":
		return nil
	case b.On == OnRange:
		return []selector{&rangeSelector{r.Fields[r.fieldIndex(b.Field)].Data, b.Range[0], b.Range[1], centre[0]}}
	case b.On == OnValues:
		return newValuesSelector(r.Fields[r.fieldIndex(b.Fields[0])].Data, r.Fields[r.fieldIndex(b.Fields[1])].Data, b.Polygon, centre)
	}
	var pieces []selector
	for n, plane := range r.Planes() {
		if plane.Flat != b.flat() || b.Subspace != nil && *b.Subspace != plane.Subspace {
			continue
		}
		for turn := -1; turn <= 1; turn++ {
			if turn != 0 && b.Subspace == nil {
				continue
			}
			for _, piece := range newPointSelector(r.points[n], plane, b, centre, turn) {
				if b.MinR2 > 0 {
					piece = &wellFitted{piece, r.r2Of(n), r2Floor(b.MinR2)}
				}
				pieces = append(pieces, piece)
			}
		}
	}
	return pieces
}

type rangeSelector struct {
	values            []float32
	low, high, centre float64
}

func (r *rangeSelector) test(s span, _ uint64) uint64 {
	// In float32, an end typed as 0.1 includes a voxel stored as 0.1.
	low, high := float32(r.low), float32(r.high)
	values := r.values[s.index:][:s.length]
	var found uint64
	for i := len(values) - 1; i >= 0; i-- {
		found = found<<1 | bit(values[i] >= low)&bit(values[i] <= high)
	}
	return found
}

func (r *rangeSelector) distance(s span, n int) float64 {
	return math.Abs(float64(r.values[int(s.index)+n])-r.centre) / max(r.centre-r.low, r.high-r.centre, math.SmallestNonzeroFloat64)
}

// bit compiles without a branch.
func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// radial measures distances from a centre, in units that put the farthest vertex at 1.
type radial struct{ centre, scale polygon.Point }

func newRadial(outline []polygon.Point, centre, scale polygon.Point) radial {
	r, farthest := radial{centre, scale}, 0.0
	for _, p := range outline {
		farthest = max(farthest, r.to(p[0], p[1]))
	}
	return radial{centre, polygon.Point{scale[0] / farthest, scale[1] / farthest}}
}

func (r *radial) to(x, y float64) float64 {
	x, y = (x-r.centre[0])*r.scale[0], (y-r.centre[1])*r.scale[1]
	return math.Sqrt(x*x + y*y)
}

type valuesSelector struct {
	x, y []float32
	// A value lies in the cell (value − origin)·perUnit of the index.
	origin, perUnit polygon.Point
	index           *polygon.Index
	radial
}

// newValuesSelector returns nothing for a polygon without area.
func newValuesSelector(x, y []float32, outline []polygon.Point, centre polygon.Point) []selector {
	// The rim of the index is clear of the polygon, and takes all values beyond it.
	const rim = 2
	v := &valuesSelector{x: x, y: y}
	low, high := polygon.Bounds(outline)
	for axis := range low {
		cell := (high[axis] - low[axis]) / (polygon.Cells - 2*rim)
		low[axis], high[axis], v.perUnit[axis] = low[axis]-rim*cell, high[axis]+rim*cell, 1/cell
	}
	if !finiteCoordinates(v.perUnit[:]) {
		return nil
	}
	v.origin, v.index, v.radial = low, polygon.NewIndex(outline, low, high), newRadial(outline, centre, v.perUnit)
	return []selector{v}
}

func (v *valuesSelector) test(s span, wanted uint64) uint64 {
	xs, ys := v.x[s.index:][:s.length], v.y[s.index:][:s.length]
	// Whatever NaN or an overflow converts to, it is clamped into the rim.
	cell := func(value float32, axis int) int {
		return min(max(int((float64(value)-v.origin[axis])*v.perUnit[axis]), 0), polygon.Cells-1)
	}
	var found uint64
	for ; wanted != 0; wanted &= wanted - 1 {
		i := bits.TrailingZeros64(wanted)
		row := cell(ys[i], 1)
		state := uint64(v.index.State[uint16(row*polygon.Cells+cell(xs[i], 0))])
		if state == polygon.Edge {
			state = bit(v.index.Exact(row, polygon.Point{float64(xs[i]), float64(ys[i])}))
		}
		found |= state << (i & 63)
	}
	return found
}

func (v *valuesSelector) distance(s span, n int) float64 {
	return v.to(float64(v.x[int(s.index)+n]), float64(v.y[int(s.index)+n]))
}

// pointSelector works in the steps that points are stored in.
type pointSelector struct {
	points pointSet
	floor  uint8
	index  *polygon.Index
	radial
}

// newPointSelector moves the brush by whole turns, each of which negates y, and returns nothing if it then misses the plane.
func newPointSelector(points pointSet, plane Plane, b *Brush, centre polygon.Point, turn int) []selector {
	perStep := polygon.Point{planeWidth / float64(maxStep), 2 * planeTop / float64(maxStep)}
	toSteps := func(p polygon.Point) polygon.Point {
		if turn != 0 {
			p = polygon.Point{p[0] + float64(turn)*planeWidth, -p[1]}
		}
		return polygon.Point{(p[0] - plane.X[0]) / planeWidth * maxStep, (p[1] + planeTop) / (2 * planeTop) * maxStep}
	}
	outline := make([]polygon.Point, len(b.Polygon))
	for i, p := range b.Polygon {
		outline[i] = toSteps(p)
	}
	if low, high := polygon.Bounds(outline); high[0] <= 0 || low[0] >= maxStep {
		return nil
	}
	index := polygon.NewIndex(outline, polygon.Point{}, polygon.Point{maxStep + 1, maxStep + 1})
	return []selector{&pointSelector{points, strengthFloor(b.MinStrength), index, newRadial(outline, toSteps(centre), perStep)}}
}

func (p *pointSelector) test(s span, wanted uint64) uint64 {
	xs, ys, strengths := p.points.x[s.slot:][:s.length], p.points.y[s.slot:][:s.length], p.points.strength[s.slot:][:s.length]
	states, floor := &p.index.State, p.floor
	var found uint64
	for ; wanted != 0; wanted &= wanted - 1 {
		i := bits.TrailingZeros64(wanted)
		// With 256 cells a side, the high bytes are the cell.
		state := uint64(states[ys[i]&0xff00|xs[i]>>8]) & -bit(strengths[i] >= floor)
		if state == polygon.Edge {
			state = bit(p.index.Exact(int(ys[i]>>8), polygon.Point{float64(xs[i]), float64(ys[i])}))
		}
		found |= state << (i & 63)
	}
	return found
}

func (p *pointSelector) distance(s span, n int) float64 {
	return p.to(float64(p.points.x[int(s.slot)+n]), float64(p.points.y[int(s.slot)+n]))
}

// wellFitted narrows a selector to the voxels whose stored r² reaches a floor.
type wellFitted struct {
	selector
	r2    []uint8
	floor uint8
}

func (w *wellFitted) test(s span, wanted uint64) uint64 {
	var passed uint64
	for _, r2 := range slices.Backward(w.r2[s.slot:][:s.length]) {
		passed = passed<<1 | bit(r2 >= w.floor)
	}
	return passed & w.selector.test(s, wanted&passed)
}
