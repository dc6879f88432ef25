package analysis

import (
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
)

// ByRole returns a copy in which each field that is not among those given has the name of the one that
// has its role, so that brushes on t2_tse_tra select in T2. Roles are told from the names.
func (d *Document) ByRole(fields []string) *Document {
	taken := func(name string) bool { return indexOfName(d.Fields, name) >= 0 }
	free := slices.DeleteFunc(slices.Clone(fields), taken)
	renamed := func(name string) string {
		base, gradient := strings.CutSuffix(name, gradientSuffix)
		found := fieldname.MatchRole(base, free)
		switch {
		case indexOfName(fields, name) >= 0:
			return fields[indexOfName(fields, name)]
		case len(found) != 1 || len(fieldname.MatchRole(base, d.Fields)) > 1:
			return name
		case gradient:
			return found[0] + gradientSuffix
		}
		return found[0]
	}
	all := func(names []string) (out []string) {
		for _, name := range names {
			out = append(out, renamed(name))
		}
		return out
	}
	out := d.clone()
	if out.Fields = all(d.Fields); out.Analysis != nil {
		out.Analysis.Fields = all(out.Analysis.Fields)
	}
	for b := range out.allBrushes() {
		b.Field, b.Fields = renamed(b.Field), all(b.Fields)
	}
	if out.Scale = clonePointer(d.Scale); d.Scale != nil {
		out.Scale.Fields = renameEach(d.Scale.Fields, func(f *FieldScale) { f.Name = renamed(f.Name) })
		out.Scale.Axes = renameEach(d.Scale.Axes, func(a *Axis) { a.Name = renamed(a.Name) })
	}
	if out.MadeOn = clonePointer(d.MadeOn); d.MadeOn != nil {
		out.MadeOn.Fields = renameEach(d.MadeOn.Fields, func(f *FieldLevel) { f.Name = renamed(f.Name) })
	}
	if out.Model = clonePointer(d.Model); d.Model != nil {
		out.Model.Fields = renameEach(d.Model.Fields, func(f *FieldScale) { f.Name = renamed(f.Name) })
	}
	return out
}

func renameEach[T any](items []T, rename func(*T)) []T {
	items = slices.Clone(items)
	for n := range items {
		rename(&items[n])
	}
	return items
}
