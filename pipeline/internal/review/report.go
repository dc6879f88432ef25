// Package review makes the page on which a cohort's results are looked over: one file, without scripts or a network.
package review

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
)

// Subject is how one subject ended. It is done unless it is pending or has an error.
type Subject struct {
	Name     string
	Pending  bool
	Error    string
	Warnings []string
	// PresetWarning is the one among them that the page shows once for all subjects.
	PresetWarning string
	Flags         []analysis.Flag
	Statistics    export.Table
	// Tissue places the ordinary tissue in each field of MR signal, which has no unit.
	Tissue  []analysis.FieldScale
	Picture *Picture
}

// Tissue returns what [Subject] needs under that name.
func Tissue(result *analysis.Result) []analysis.FieldScale {
	// A document's scale has the fields that it reads, so this one reads all.
	var all analysis.Feature
	for _, field := range result.Fields {
		all.Brushes = append(all.Brushes, analysis.Brush{On: analysis.OnRange, Field: field.Name})
	}
	return result.Scaled(&analysis.Document{Features: []analysis.Feature{all}}).Scale.Fields
}

// Report gathers the numbers of a cohort. It asks for the pictures and texts again as it writes them.
type Report struct {
	legend        []export.Segment
	subjects      []standing
	parts         []*part
	presetWarning string
	// These hold positions in subjects.
	done, failed, pending []int
}

// standing is what a subject is ranked by.
type standing struct {
	name string
	// flags counts them, and score is the furthest that one of its main measures lies from the cohort's.
	flags int
	score float64
}

// New starts a report on masks with these features.
func New(legend []export.Segment) *Report { return &Report{legend: legend} }

// Add takes the next subject.
func (r *Report) Add(subject Subject) {
	n := len(r.subjects)
	r.subjects = append(r.subjects, standing{name: subject.Name, flags: len(subject.Flags)})
	switch {
	case subject.Pending:
		r.pending = append(r.pending, n)
	case subject.Error != "":
		r.failed = append(r.failed, n)
	default:
		r.done, r.presetWarning = append(r.done, n), cmp.Or(r.presetWarning, subject.PresetWarning)
		r.addMeasures(n, subject.Statistics, subject.Tissue)
	}
}

func (r *Report) addMeasures(subject int, statistics export.Table, tissue []analysis.FieldScale) {
	for _, row := range statistics.Rows {
		cell := func(column string) string {
			if n := slices.Index(statistics.Header, column); n >= 0 {
				return row[n]
			}
			return ""
		}
		label, _ := strconv.Atoi(cell("label"))
		if label < 1 || label > len(r.legend) {
			continue
		}
		p := r.part(label, cell("side"))
		for n, column := range statistics.Header {
			if !slices.Contains([]string{"label", "feature", "side", "voxels"}, column) {
				p.set(column, subject, row[n])
			}
		}
		for _, field := range tissue {
			if median, err := strconv.ParseFloat(cell(field.Name+"_median"), 64); err == nil {
				p.set(field.Name+standardised, subject, fmt.Sprint((median-field.Centre)/field.Spread))
			}
		}
	}
}

func (r *Report) part(label int, side string) *part {
	if side == "both" {
		side = ""
	}
	n := slices.IndexFunc(r.parts, func(p *part) bool { return p.label == label && p.side == side })
	if n < 0 {
		n, r.parts = len(r.parts), append(r.parts, &part{label: label, side: side, byColumn: map[string]*measure{}})
	}
	return r.parts[n]
}

// rank puts first the subjects that are both flagged and outliers, then those that are either, each by how far they lie from the cohort.
func (r *Report) rank() {
	slices.SortStableFunc(r.parts, func(a, b *part) int { return cmp.Compare(a.label, b.label) })
	for _, p := range r.parts {
		for _, m := range p.measures {
			if m.describe(); p.ranksBy(m) {
				for _, n := range r.done {
					r.subjects[n].score = max(r.subjects[n].score, math.Abs(m.score(n)))
				}
			}
		}
	}
	slices.SortStableFunc(r.done, func(a, b int) int {
		first, second := r.subjects[a], r.subjects[b]
		return cmp.Or(descending(first.doubts(), second.doubts()), descending(first.score, second.score))
	})
}

func (s standing) isOutlier() bool { return s.score > outlierScore }

func (s standing) doubts() int {
	if s.isOutlier() {
		return min(s.flags, 1) + 1
	}
	return min(s.flags, 1)
}

func descending[T cmp.Ordered](a, b T) int { return cmp.Compare(b, a) }
