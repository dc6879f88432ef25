package analysis

import (
	"cmp"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
)

// Preset returns a copy without what belongs to one scan: regions, seeds, edits, marks, stored voxels and the
// fingerprint. A painted feature is left with its brushes, and with the clean-up that goes with them unless it has its own.
// A learnt feature keeps its model. For a preset that carries and flags well, use [Result.Describe] first.
func (d *Document) Preset() *Document {
	out := d.clone()
	out.Version, out.Scan, out.Grid, out.Marks, out.Unsure = min(d.Version, DocumentVersion), "", nil, nil, nil
	out.dropReference()
	for n := range out.Features {
		f := &out.Features[n]
		if c := f.Cleanup; c != nil {
			c.Region, c.Seeds, c.Edits = nil, nil, nil
		}
		if f.Painted != nil && f.Learnt != nil {
			f.Learnt.Brushes = f.Painted.Brushes
		} else if f.Painted != nil && (f.Cleanup == nil || reflect.ValueOf(*f.Cleanup).IsZero()) {
			f.Cleanup = cmp.Or(clonePointer(f.Painted.Cleanup), f.Cleanup)
		}
		f.Reach, f.Painted, f.Locked = "", nil, nil
	}
	if !out.usesModel() {
		out.Model = nil
	}
	if out.carries() || slices.ContainsFunc(out.Features, Feature.usesLimits) || slices.ContainsFunc(out.Features, Feature.usesR2) {
		out.Version = d.Version
	}
	return out
}

// WithFields returns a copy for an analysis with other axes. A brush that can
// still select the same voxels is moved to where it does; any other is retired.
//
// The local fit uses all axes, so indexed points survive only a new order of the same fields.
func (d *Document) WithFields(fields []string) *Document {
	out := d.clone()
	out.Fields = slices.Clone(fields)
	if out.Analysis != nil && out.Analysis.Fields != nil {
		out.Analysis.Fields = slices.Clone(fields)
	}
	if slices.EqualFunc(d.Fields, fields, sameName) {
		return out
	}
	for b := range out.allBrushes() {
		if b.flat() > 0 {
			b.follow(d.Fields, fields)
		} else {
			b.keepIfKnown(d.Fields, fields)
		}
	}
	return out
}

// allBrushes yields the features' own brushes, and those that were fitted to their voxels or masks.
func (d *Document) allBrushes() iter.Seq[*Brush] {
	return func(yield func(*Brush) bool) {
		for _, f := range d.Features {
			for _, brushes := range [][]Brush{f.Brushes, cmp.Or(f.Painted, &Painted{}).Brushes, cmp.Or(f.Learnt, &Learnt{}).Brushes} {
				for n := range brushes {
					if !yield(&brushes[n]) {
						return
					}
				}
			}
		}
	}
}

// drawnOn starts the reason of a retired indexed-point brush. The axes follow, so that it wakes when they return.
const drawnOn = "drawn on the axes "

// follow moves an indexed-point brush from one order of the axes to another.
func (b *Brush) follow(from, to []string) {
	reason := func(axes []string) string { return drawnOn + strings.Join(axes, ", ") }
	if b.Retired != "" {
		if strings.EqualFold(b.Retired, reason(to)) {
			b.Retired = ""
		}
		return
	}
	missing := func(name string) bool { return indexOfName(to, name) < 0 }
	subspace, single := 0, len(from)-b.flat() == 1
	if b.Subspace != nil {
		subspace = *b.Subspace
	}
	if len(from) != len(to) || slices.ContainsFunc(from, missing) || b.Subspace == nil && !single || subspace < 0 || subspace+b.flat() >= len(from) {
		b.Retired = reason(from)
		return
	}
	axes := from[subspace : subspace+b.flat()+1]
	first, step := indexOfName(to, axes[0]), indexOfName(to, axes[1])-indexOfName(to, axes[0])
	// Only a 1-flat has a mirror image: reversing three axes bends the plane of their 2-flats.
	if step != 1 && (step != -1 || b.flat() == 2) || indexOfName(to, axes[b.flat()]) != first+step*b.flat() {
		b.Retired = reason(from)
		return
	}
	// Swapping the axes mirrors the plane about its middle and keeps the heights.
	moved := min(first, first+step*b.flat())
	move := func(p *[2]float64) {
		half := float64(b.flat()) / 2
		p[0] = float64(moved) + half + float64(step)*(p[0]-float64(subspace)-half)
	}
	for i := range b.Polygon {
		move(&b.Polygon[i])
	}
	if b.Falloff != nil {
		move(&b.Falloff.Center)
	}
	if b.Subspace != nil {
		b.Subspace = &moved
	}
}

// keepIfKnown retires a value brush whose field has left the axes, and wakes it when the field returns.
// The maps of a tensor fit can be brushed whether they are axes or not.
func (b *Brush) keepIfKnown(from, to []string) {
	const gone = "an axis that it reads is gone: "
	if name, ok := strings.CutPrefix(b.Retired, gone); ok && indexOfName(to, name) >= 0 {
		b.Retired, from = "", b.valueFields()
	}
	for _, name := range b.valueFields() {
		stays := indexOfName(to, name) >= 0 || fieldname.IsTensor(name) && slices.ContainsFunc(to, fieldname.IsTensor)
		if b.Retired == "" && indexOfName(from, name) >= 0 && !stays {
			b.Retired = gone + name
		}
	}
}

// clone copies all that Preset, WithFields, Carry and Suggest change in place.
func (d *Document) clone() *Document {
	out := *d
	out.Analysis, out.Marks = clonePointer(d.Analysis), slices.Clone(d.Marks)
	out.Reference = d.Reference.clone()
	out.Features = append([]Feature{}, d.Features...)
	for n := range out.Features {
		f := &out.Features[n]
		f.Cleanup, f.Painted, f.Locked = clonePointer(f.Cleanup), clonePointer(f.Painted), clonePointer(f.Locked)
		if f.Cleanup != nil {
			f.Cleanup.Edits = slices.Clone(f.Cleanup.Edits)
		}
		if f.Brushes = cloneBrushes(f.Brushes); f.Painted != nil && f.Painted.Brushes != nil {
			f.Painted.Brushes = cloneBrushes(f.Painted.Brushes)
		}
		if f.Learnt = clonePointer(f.Learnt); f.Learnt != nil && f.Learnt.Brushes != nil {
			f.Learnt.Brushes = cloneBrushes(f.Learnt.Brushes)
		}
	}
	return &out
}

func cloneBrushes(brushes []Brush) []Brush {
	out := append([]Brush{}, brushes...)
	for i := range out {
		out[i].Polygon, out[i].Falloff = slices.Clone(out[i].Polygon), clonePointer(out[i].Falloff)
	}
	return out
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
