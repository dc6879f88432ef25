package jobs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/fieldname"
)

// fit is an analysis whose series give the fields of a preset.
type fit struct {
	analysis store.Analysis
	// document is the preset with the analysis's names for the fields, and names leads back from those.
	document *analysis.Document
	names    map[string]string
	// ready says that the analysis has the preset's axes and options too.
	ready bool
}

// fitsOf returns the analyses that a preset fits, the best first.
func fitsOf(scan store.Scan, preset *analysis.Document, to store.Application) (fits []fit) {
	added := to.Added
	for _, a := range scan {
		fields := fieldsWithin(a, preset.Fields)
		f := fit{analysis: a, document: preset.ByRole(fields), names: map[string]string{}}
		lacks := func(name string) bool { return len(fieldname.Match(name, f.document.Fields, fields)) != 1 }
		if a.ID != added && (a.Revision == 0 || slices.ContainsFunc(f.document.Fields, lacks)) {
			continue
		}
		for n, own := range f.document.Fields {
			f.names[own] = preset.Fields[n]
		}
		f.ready = a.ID == added || drawnUnder(f.document, a.Options)
		fits = append(fits, f)
	}
	// A person's work comes first, so that a second mask is never put beside it unasked.
	rank := func(f fit) (rank int) {
		a := f.analysis
		for _, holds := range []bool{a.ID == added, a.Review.IsWork() && !to.Overwrite, a.Status == store.Ready, f.ready, a.Review.IsWork(), a.Review.Preset != "", len(a.Roles) > 0} {
			if rank *= 2; holds {
				rank++
			}
		}
		return rank
	}
	slices.SortStableFunc(fits, func(a, b fit) int { return rank(b) - rank(a) })
	return fits
}

// fieldsWithin returns an analysis's axes and roles, and those of the wanted fields that can be derived from them.
func fieldsWithin(a store.Analysis, wanted []string) []string {
	fields := slices.Clone(a.Fields)
	add := func(name string) {
		if !slices.ContainsFunc(fields, func(field string) bool { return strings.EqualFold(field, name) }) {
			fields = append(fields, name)
		}
	}
	for _, role := range a.Roles {
		add(role)
	}
	for _, name := range wanted {
		if fieldname.IsTensor(name) && len(a.Roles) == 0 && slices.ContainsFunc(a.Fields, fieldname.IsTensor) {
			add(name)
		}
	}
	if slices.ContainsFunc(wanted, func(name string) bool { return strings.HasSuffix(name, fieldname.GradientSuffix) }) {
		for _, name := range fields {
			add(strings.TrimSuffix(name, fieldname.GradientSuffix) + fieldname.GradientSuffix)
		}
	}
	return fields
}

// options are the preset's, but a correction that the analysis has is not given up.
func (f fit) options() analysis.Options {
	options, own := optionsOf(f.document), f.analysis.Options
	options.Motion = options.Motion || own.Motion
	if own.Align == analysis.AlignRigid {
		options.Align = own.Align
	}
	return options
}

func whyNoFit(scan store.Scan, preset *analysis.Document) string {
	var has []string
	for _, a := range scan {
		if a.Revision > 0 {
			has = append(has, strings.Join(a.Fields, ", "))
		}
	}
	if has == nil {
		return "It has no analysis with a result. The study list says why."
	}
	return fmt.Sprintf("The preset needs %s, and its analyses have %s.", strings.Join(preset.Fields, ", "), strings.Join(has, "; "))
}
