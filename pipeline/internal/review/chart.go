package review

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// The histogram's size, in the units of its SVG.
	chartWidth, chartHeight = 240, 56
	// mostTicks is how many subjects get a mark of their own beneath a histogram.
	mostTicks = 40
)

// chart is the distribution of one measure.
type chart struct {
	Title, Lowest, Median, Highest string
	// Bars is an SVG path, and MedianAt a position along it.
	Bars     string
	MedianAt float64
	Ticks    []tick
}

// tick is one subject beneath a histogram.
type tick struct {
	At      float64
	Subject int
	Title   string
	Outlier bool
}

// chart marks every subject of a small cohort, and the furthest outliers of a large one.
func (r *Report) chart(p *part, m *measure) chart {
	along := func(value float64) float64 {
		if m.highest == m.lowest {
			return 0.5
		}
		return (value - m.lowest) / (m.highest - m.lowest)
	}
	at := func(value float64) float64 { return math.Round(along(value)*chartWidth*10) / 10 }
	c := chart{Title: titleOf(m.column), Lowest: figure(m.lowest), Median: figure(m.median), Highest: figure(m.highest), MedianAt: at(m.median)}
	counts := make([]int, min(max(int(2*math.Sqrt(float64(m.count))), 9), 47)|1)
	var marked []int
	for subject := range m.values {
		if value := m.of(subject); !math.IsNaN(value) {
			if counts[min(int(along(value)*float64(len(counts))), len(counts)-1)]++; m.count <= mostTicks || p.isOutlier(m, subject) {
				marked = append(marked, subject)
			}
		}
	}
	slices.SortStableFunc(marked, func(a, b int) int { return descending(math.Abs(m.score(a)), math.Abs(m.score(b))) })
	for _, subject := range slices.Backward(marked[:min(len(marked), mostTicks)]) {
		c.Ticks = append(c.Ticks, tick{at(m.of(subject)), subject, r.subjects[subject].name + ": " + figure(m.of(subject)), p.isOutlier(m, subject)})
	}
	width, tallest := chartWidth/float64(len(counts)), float64(slices.Max(counts))
	for n, count := range counts {
		if count > 0 {
			// One subject among thousands is still seen.
			height := max(chartHeight*float64(count)/tallest, 1.5)
			c.Bars += fmt.Sprintf("M%.1f %dv-%.1fh%.1fV%dz", float64(n)*width+0.5, chartHeight, height, width-1, chartHeight)
		}
	}
	return c
}

func titleOf(column string) string {
	if column == volumeColumn {
		return "Volume, mL"
	}
	if at := strings.LastIndex(column, "_"); at > 0 {
		return column[:at] + " " + column[at+1:]
	}
	return column
}
