package review

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	volumeColumn = "volume_mL"
	// standardised ends the name of a field's median in spreads from the scan's own tissue, which no scanner's gain changes.
	standardised = "_median, SD from normal tissue"
	// outlierScore is how many robust standard deviations from the cohort's median make an outlier.
	outlierScore = 3.5
	// fewestForOutliers is the least number of subjects among which one can stand out.
	fewestForOutliers = 5
	// leastSpread, as a share of the median, keeps a cohort of near equals from making outliers of trifles.
	leastSpread = 0.03
	// leastStandardSpread does that for a standardised median, which may well lie about zero.
	leastStandardSpread = 0.2
	// madToSD scales the median absolute deviation to the standard deviation of a normal distribution.
	madToSD = 1.4826
)

// measure is one column of the statistics for one feature, across the cohort.
type measure struct {
	column string
	// values follows the subjects, with NaN for those that have none.
	values []float32

	count                   int
	lowest, median, highest float64
	// centre and spread are on the scale of [measure.scaled].
	centre, spread float64
}

// part is a feature, or its half on one side, with its measures in the table's order.
type part struct {
	label    int
	side     string
	measures []*measure
	byColumn map[string]*measure
}

// isMain reports whether a measure is the volume, or the median of a field in a whole feature, standardised if it can be.
func (p *part) isMain(m *measure) bool {
	field, isMedian := strings.CutSuffix(m.column, "_median")
	isMedian = isMedian && p.byColumn[field+"_mean"] != nil && p.byColumn[field+standardised] == nil
	return m.column == volumeColumn || p.side == "" && (isMedian || strings.HasSuffix(m.column, standardised))
}

// ranksBy leaves out the other columns, in one of which every subject would stand out, and the halves, since a lesion lies on one side.
func (p *part) ranksBy(m *measure) bool { return p.side == "" && p.isMain(m) }

func (p *part) isOutlier(m *measure, subject int) bool {
	return p.ranksBy(m) && math.Abs(m.score(subject)) > outlierScore
}

func (p *part) set(column string, subject int, cell string) {
	value, err := strconv.ParseFloat(cell, 32)
	if err != nil || math.IsInf(value, 0) {
		return
	}
	m := p.byColumn[column]
	if m == nil {
		m = &measure{column: column}
		p.measures, p.byColumn[column] = append(p.measures, m), m
	}
	for len(m.values) <= subject {
		m.values = append(m.values, float32(math.NaN()))
	}
	m.values[subject] = float32(value)
}

func (m *measure) of(subject int) float64 {
	if subject >= len(m.values) {
		return math.NaN()
	}
	return float64(m.values[subject])
}

// scaled puts volumes on a logarithmic scale, where half is as far off as double. A hundredth of the median keeps an empty mask on it.
func (m *measure) scaled(value float64) float64 {
	if m.column == volumeColumn {
		return math.Log(value + max(m.median/100, 1e-3))
	}
	return value
}

func (m *measure) describe() {
	var values []float64
	for _, value := range m.values {
		if !math.IsNaN(float64(value)) {
			values = append(values, float64(value))
		}
	}
	slices.Sort(values)
	m.count, m.lowest, m.median, m.highest = len(values), values[0], quantile(values, 0.5), values[len(values)-1]
	m.centre = m.scaled(m.median)
	for n, value := range values {
		values[n] = math.Abs(m.scaled(value) - m.centre)
	}
	slices.Sort(values)
	m.spread = max(madToSD*quantile(values, 0.5), math.Abs(m.scaled(m.median*(1+leastSpread))-m.centre))
	if strings.HasSuffix(m.column, standardised) {
		m.spread = max(m.spread, leastStandardSpread)
	}
	if m.spread == 0 {
		// Most are zero, so the largest sets the scale.
		m.spread = values[len(values)-1] / (2 * outlierScore)
	}
}

// score returns how many robust standard deviations a subject lies above the median, or 0 if that cannot be said.
func (m *measure) score(subject int) float64 {
	score := (m.scaled(m.of(subject)) - m.centre) / m.spread
	switch {
	case m.count < fewestForOutliers || math.IsNaN(score):
		return 0
	// However widely the others vary, a feature that most have and this one lacks wants a look.
	case m.column == volumeColumn && m.of(subject) == 0 && m.median > 0:
		return min(score, -outlierScore-1)
	}
	return score
}

// name is its title without the unit.
func (m *measure) name() string {
	if m.column == volumeColumn {
		return "volume"
	} else if field, found := strings.CutSuffix(m.column, standardised); found {
		return field + " median"
	}
	return titleOf(m.column)
}

func (m *measure) withUnit(value float64) string {
	if m.column == volumeColumn {
		return figure(value) + " mL"
	} else if strings.HasSuffix(m.column, standardised) {
		return fmt.Sprintf("%+.1f SD", value)
	}
	return figure(value)
}

// quantile interpolates between sorted values.
func quantile(sorted []float64, share float64) float64 {
	at := share * float64(len(sorted)-1)
	below, above := sorted[int(at)], sorted[int(math.Ceil(at))]
	return below + (above-below)*(at-math.Floor(at))
}

// figure writes three significant digits, or the whole number.
func figure(value float64) string {
	if math.Abs(value) >= 100 && math.Abs(value) < 1e9 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 3, 64)
}
