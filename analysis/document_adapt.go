package analysis

import (
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
)

// Preset returns a copy without what belongs to one scan: regions, seeds, edits, marks and the fingerprint.
func (d *Document) Preset() *Document {
	out := d.clone()
	out.Scan, out.Marks = "", nil
	for _, feature := range out.Features {
		if c := feature.Cleanup; c != nil {
			c.Region, c.Seeds, c.Edits = nil, nil, nil
		}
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
	for n := range out.Features {
		brushes := out.Features[n].Brushes
		for i := range brushes {
			if b := &brushes[i]; b.flat() > 0 {
				b.follow(d.Fields, fields)
			} else {
				b.keepIfKnown(d.Fields, fields)
			}
		}
	}
	return out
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

// clone copies all that Preset, WithFields and Suggest change in place.
func (d *Document) clone() *Document {
	out := *d
	out.Analysis = clonePointer(d.Analysis)
	out.Features = append([]Feature{}, d.Features...)
	for n := range out.Features {
		f := &out.Features[n]
		f.Cleanup, f.Brushes = clonePointer(f.Cleanup), append([]Brush{}, f.Brushes...)
		for i := range f.Brushes {
			b := &f.Brushes[i]
			b.Polygon, b.Falloff = slices.Clone(b.Polygon), clonePointer(b.Falloff)
		}
	}
	return &out
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
