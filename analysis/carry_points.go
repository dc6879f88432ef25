package analysis

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/polygon"
)

// carryPoints makes indexed-point brushes select what they would on the axes that they were drawn on, brought into this scan's units.
//
// No change to a polygon can do that: a local fit turns when its axes are stretched, and one point stands for many
// planes. So the scan is fitted again on those axes, and the feature keeps the voxels that are selected there.
// Its brushes are drawn anew around the same points in this result's plot.
func (r *Result) carryPoints(ctx context.Context, d *Document, from *Scale) (*Document, error) {
	onPoints := func(f Feature) bool {
		return f.Locked == nil && f.Painted == nil && f.Learnt == nil && slices.ContainsFunc(f.Brushes, Brush.selectsPoints)
	}
	axes := r.matchingAxes(from)
	if axes == nil || !slices.ContainsFunc(d.Features, onPoints) {
		return d, nil
	}
	matched := &Result{Grid: r.Grid, Options: r.Options, Axes: axes, Fields: r.Fields, V1: r.V1, scan: r.scan}
	if err := matched.fitPoints(ctx, foreground.NewSet(r.Grid, r.foregroundMask()), nil); err != nil {
		return nil, err
	}
	d, err := r.onGrid(ctx, d)
	if err != nil {
		return nil, err
	}
	there, here := matched.newVOI(r.box, 0), r.newVOI(r.box, 0)
	for n := range d.Features {
		f := &d.Features[n]
		if !onPoints(*f) {
			continue
		}
		set, err := there.brush(ctx, there.terms(f.Brushes), there.foreground)
		if err != nil {
			return nil, err
		}
		for i, b := range f.Brushes {
			if !b.selectsPoints() {
				continue
			}
			b.MinStrength, b.MinR2 = 0, 0
			own, err := there.brush(ctx, there.terms([]Brush{b}), there.foreground)
			if err != nil {
				return nil, err
			}
			here.redraw(&f.Brushes[i], own)
		}
		f.Painted = &Painted{Voxels: here.encode(set), Brushes: cloneBrushes(f.Brushes), Imported: true}
	}
	return d, nil
}

func (b Brush) selectsPoints() bool { return b.flat() > 0 && b.Retired == "" }

// matchingAxes returns the axes of a scale in this scan's units, or nil if they are as good as this result's own.
func (r *Result) matchingAxes(from *Scale) []Axis {
	// A shift of this share of an axis moves a point by less than a pixel.
	const tolerance = 0.002
	axes, differ := slices.Clone(r.Axes), false
	for n, own := range r.Axes {
		i := slices.IndexFunc(from.Axes, func(a Axis) bool { return sameName(a.Name, own.Name) })
		if i < 0 {
			return nil
		}
		// Axes that are fitted to the tissue are meant to follow it.
		if r.Options.Normalize == NormalizeTissue && r.isCalibrated(r.Fields[n]) {
			continue
		}
		c := r.conversion(own.Name, from)
		if axes[n].Min, axes[n].Max = c.of(from.Axes[i].Min), c.of(from.Axes[i].Max); axes[n].Min >= axes[n].Max {
			return nil
		}
		differ = differ || max(math.Abs(axes[n].Min-own.Min), math.Abs(axes[n].Max-own.Max)) > tolerance*(own.Max-own.Min)
	}
	if !differ {
		return nil
	}
	return axes
}

// redraw gives an indexed-point brush the outline of the largest region of the plot in which most points are those of
// a set. Without such a region it stays as it is.
func (v *voi) redraw(b *Brush, set *morph.Set) {
	const cell, mostVertices = 1.0 / 32, 24
	// The brush's own middle decides on which side of the seam a point is counted.
	low, high := polygon.Bounds(b.Polygon)
	left := -planeWidth / 2.0
	width := float64(len(v.Axes) + planeWidth)
	if b.Subspace != nil {
		centre := newPlane(b.flat(), *b.Subspace).X[0] + planeWidth/2
		left, width = min(max((low[0]+high[0])/2, centre-planeWidth/2), centre+planeWidth/2)-planeWidth/2, planeWidth
	}
	cells := morph.New([3]int{int(width/cell) + 1, 2*planeTop/cell + 1, 1}).Complement()
	votes := morph.Around(cells, [3]int{})
	for n, plane := range v.Planes() {
		if plane.Flat != b.flat() || b.Subspace != nil && *b.Subspace != plane.Subspace {
			continue
		}
		vote := func(slot int32, weight float32) {
			x, y := plane.position(v.points[n].x[slot], v.points[n].y[slot])
			if turns := math.Floor((x - left) / width); turns != 0 {
				x, y = x-turns*width, -y
			}
			if v.points[n].strength[slot] > 0 {
				votes.Values[votes.Index(int((x-left)/cell), int((y+planeTop)/cell), 0)] += weight
			}
		}
		v.eachSlot(v.foreground, func(slot int32) { vote(slot, -1) })
		v.eachSlot(set, func(slot int32) { vote(slot, 2) })
	}
	votes.Blur([3]float64{1, 1, 0})
	islands := votes.Above(cells, 0.01).Islands()
	if len(islands.Voxels) == 0 {
		return
	}
	largest := slices.Index(islands.Voxels, slices.Max(islands.Voxels))
	var region [][2]int
	islands.Each(func(island int, run morph.Run) {
		for x := run.X; x < run.End && island == largest; x++ {
			region = append(region, [2]int{x, run.Y})
		}
	})
	b.Polygon, b.Shape = nil, "lasso"
	for _, p := range polygon.Simplify(polygon.Trace(region), mostVertices, 1) {
		b.Polygon = append(b.Polygon, polygon.Point{roundTo(left+p[0]*cell, 0.001), roundTo(p[1]*cell-planeTop, 0.001)})
	}
	if b.Falloff != nil {
		newLow, newHigh := polygon.Bounds(b.Polygon)
		b.Falloff.Center = polygon.Point{(newLow[0] + newHigh[0]) / 2, (newLow[1] + newHigh[1]) / 2}
	}
}
