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
	rename := func(brushes []Brush) {
		for n := range brushes {
			brushes[n].Field, brushes[n].Fields = renamed(brushes[n].Field), all(brushes[n].Fields)
		}
	}
	out := d.clone()
	if out.Fields = all(d.Fields); out.Analysis != nil {
		out.Analysis.Fields = all(out.Analysis.Fields)
	}
	for _, f := range out.Features {
		if rename(f.Brushes); f.Painted != nil {
			rename(f.Painted.Brushes)
		}
	}
	return out
}
