// Package modes finds the modes and ridges of a density on a Möbius strip,
// whose left and right ends join with y reversed.
package modes

import (
	"cmp"
	"math"
	"slices"
)

// Density holds counts of points, with x running fastest.
type Density struct {
	Width, Height int
	Counts        []float64
}

// Shape is a mode or a ridge.
type Shape struct {
	Ridge bool
	// Cells start with the highest and are connected by their sides. Their x may lie up to half a width past an end.
	Cells [][2]int
	// Share is the part of all points that they hold.
	Share float64
}

const (
	// A mode counts if it is this many times as dense as the pass to a higher one.
	prominence = 1.3
	// A mode ends where the density has fallen to this share of its peak.
	skirt = 0.1
	// A ridge's log density bends across it by at least this much per cell².
	crest = 0.04
	// flank is how far a ridge reaches from its crest, in standard deviations of its cross-section.
	// The foot of a mode bends as a ridge does, and would otherwise join the ridges around it into a ring.
	flank = 1.5
	// minDensity, in points per cell, is where counting noise starts to look like structure.
	minDensity = 3
	minShare   = 0.002
)

var sides = [4][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}

// index returns where a cell is stored. Rows past the top and bottom repeat those.
func (m *Density) index(x, y int) int {
	if x < 0 || x >= m.Width {
		x, y = (x+m.Width)%m.Width, m.Height-1-y
	}
	return x + m.Width*min(max(y, 0), m.Height-1)
}

// Shapes returns the modes, and then the ridges that run outside them.
func (m *Density) Shapes() []Shape {
	density := m.smoothed()
	order := make([]int, len(density))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(density[b], density[a]) })
	order = slices.DeleteFunc(order, func(i int) bool { return density[i] < minDensity })

	var shapes []Shape
	taken, total := make([]bool, len(density)), 0.0
	for _, count := range m.Counts {
		total += count
	}
	claim := func(start int, ridge bool, member func(i int) bool) {
		shape := Shape{Cells: m.flood(start, taken, member)}
		for _, c := range shape.Cells {
			shape.Share += m.Counts[m.index(c[0], c[1])] / total
		}
		if shape.Ridge = elongated(shape.Cells); shape.Share >= minShare && (shape.Ridge || !ridge) {
			shapes = append(shapes, shape)
		}
	}
	peaks := m.basins(density, order)
	for _, peak := range order {
		if peaks[peak] == peak {
			claim(peak, false, func(i int) bool { return peaks[i] == peak && density[i] >= skirt*density[peak] })
		}
	}
	onCrest := func(i int) bool { return density[i] >= minDensity && m.onCrest(density, i) }
	for _, start := range order {
		if !taken[start] && onCrest(start) {
			claim(start, true, onCrest)
		}
	}
	return shapes
}

// smoothed spreads the counts by a binomial kernel of about 1.2 cells.
func (m *Density) smoothed() []float64 {
	density, next := slices.Clone(m.Counts), make([]float64, len(m.Counts))
	for pass := range 6 {
		dx, dy := pass%2, 1-pass%2
		for i := range density {
			x, y := i%m.Width, i/m.Width
			next[i] = (density[m.index(x-dx, y-dy)] + 2*density[i] + density[m.index(x+dx, y+dy)]) / 4
		}
		density, next = next, density
	}
	return density
}

// basins returns the prominent peak that each cell climbs to, or −1. order lists the cells from the highest down.
func (m *Density) basins(density []float64, order []int) []int {
	peaks := slices.Repeat([]int{-1}, len(density))
	root := func(i int) int {
		for peaks[i] != i {
			i = peaks[i]
		}
		return i
	}
	for _, i := range order {
		peaks[i] = i
		steepest := 0.0
		for _, side := range sides {
			j := m.index(i%m.Width+side[0], i/m.Width+side[1])
			if j == i || peaks[j] < 0 {
				continue
			}
			high, low := root(j), root(i)
			if density[low] > density[high] {
				high, low = low, high
			}
			// The square root stands for counting noise.
			if density[low] < prominence*density[i]+math.Sqrt(density[i]) {
				peaks[low] = high
			}
			if density[j] > steepest {
				steepest, peaks[i] = density[j], root(j)
			}
		}
	}
	for _, i := range order {
		peaks[i] = root(i)
	}
	return peaks
}

// onCrest looks at the log density along the direction in which it bends down most. Across a
// Gaussian ridge of width σ, at the distance d from its crest, the bend is 1/σ² and the slope d/σ².
func (m *Density) onCrest(density []float64, i int) bool {
	at := func(dx, dy int) float64 { return math.Log1p(density[m.index(i%m.Width+dx, i/m.Width+dy)]) }
	xx, yy := at(1, 0)-2*at(0, 0)+at(-1, 0), at(0, 1)-2*at(0, 0)+at(0, -1)
	xy := (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / 4
	bend := math.Hypot((xx-yy)/2, xy) - (xx+yy)/2
	sin, cos := math.Sincos(math.Atan2(-2*xy, yy-xx) / 2)
	slope := (cos*(at(1, 0)-at(-1, 0)) + sin*(at(0, 1)-at(0, -1))) / 2
	return bend >= crest && slope*slope <= flank*flank*bend
}

// flood takes the free members that are connected to start, within half a width of it.
func (m *Density) flood(start int, taken []bool, member func(i int) bool) [][2]int {
	cells := [][2]int{{start % m.Width, start / m.Width}}
	taken[start] = true
	for n := 0; n < len(cells); n++ {
		for _, side := range sides {
			x, y := cells[n][0]+side[0], cells[n][1]+side[1]
			if 2*max(x-cells[0][0], cells[0][0]-x) > m.Width || y < 0 || y >= m.Height {
				continue
			}
			if i := m.index(x, y); !taken[i] && member(i) {
				taken[i] = true
				cells = append(cells, [2]int{x, y})
			}
		}
	}
	return cells
}

// elongated reports whether the cells are more than about four times as long as they are wide.
func elongated(cells [][2]int) bool {
	low, high := cells[0], cells[0]
	for _, c := range cells {
		low, high = [2]int{min(low[0], c[0]), min(low[1], c[1])}, [2]int{max(high[0], c[0]), max(high[1], c[1])}
	}
	dx, dy := high[0]-low[0], high[1]-low[1]
	return dx*dx+dy*dy > 4*len(cells)
}
