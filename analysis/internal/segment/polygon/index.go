// Package polygon tests many points against one polygon, and makes simple polygons from point sets.
package polygon

import (
	"math"
	"slices"
)

// Point is x and y.
type Point = [2]float64

// Cells is the number of an Index's cells along each side.
const Cells = 256

// The states of a cell, as bits.
const (
	Inside = 1
	Edge   = 2
)

// Bounds returns the corners of the smallest rectangle that holds the points.
func Bounds(points []Point) (low, high Point) {
	low, high = Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}
	for _, p := range points {
		for axis, x := range p {
			low[axis], high[axis] = min(low[axis], x), max(high[axis], x)
		}
	}
	return low, high
}

// Contains reports whether p is on the outline, or inside it by the even-odd rule.
func Contains(outline []Point, p Point) bool { return encloses(edgesOf(outline), p) }

type edge struct{ low, high Point } // ordered by y

func edgesOf(outline []Point) []edge {
	edges := make([]edge, len(outline))
	for i, a := range outline {
		b := outline[(i+1)%len(outline)]
		if a[1] > b[1] {
			a, b = b, a
		}
		edges[i] = edge{a, b}
	}
	return edges
}

// xAt interpolates from the nearer end, so that a far vertex costs no precision.
func (e *edge) xAt(y float64) float64 {
	from := e.low
	if e.high[1]-y < y-e.low[1] {
		from = e.high
	}
	return from[0] + (y-from[1])*(e.high[0]-e.low[0])/(e.high[1]-e.low[1])
}

func encloses(edges []edge, p Point) bool {
	inside := false
	for i := range edges {
		e := &edges[i]
		if !(p[1] >= e.low[1] && p[1] <= e.high[1]) {
			continue
		}
		if e.low[1] == e.high[1] {
			if p[0] >= min(e.low[0], e.high[0]) && p[0] <= max(e.low[0], e.high[0]) {
				return true
			}
		} else if x := e.xAt(p[1]); x == p[0] {
			return true
		} else if x < p[0] && p[1] < e.high[1] {
			inside = !inside
		}
	}
	return inside
}

// Index answers as Contains does, for points within a frame. A table of cells
// decides most points, and only those in a cell that the outline crosses are tested exactly.
type Index struct {
	// State holds 0, Inside or Edge for each cell, with x running fastest.
	State [Cells * Cells]uint8
	// rows holds, for each row, the edges that reach it, and perhaps some more.
	rows [Cells][]edge
}

// NewIndex indexes the outline within the frame from low to high.
func NewIndex(outline []Point, low, high Point) *Index {
	// The slack covers rounding in a caller's choice of cell.
	const slack = 0.01
	index := new(Index)
	width, height := (high[0]-low[0])/Cells, (high[1]-low[1])/Cells
	cell := func(position float64) int { return int(min(max(position, 0), Cells-1)) }
	rowsOf := func(e edge) (first, last int) {
		return cell((e.low[1]-low[1])/height - slack), cell((e.high[1]-low[1])/height + slack)
	}
	index.listEdges(edgesOf(outline), rowsOf)
	var crossings []float64
	for row, edges := range index.rows {
		states := index.State[row*Cells:][:Cells]
		middle := low[1] + (float64(row)+0.5)*height
		crossings = crossings[:0]
		for _, e := range edges {
			if e.low[1] <= middle && middle < e.high[1] {
				crossings = append(crossings, (e.xAt(middle)-low[0])/width)
			}
		}
		slices.Sort(crossings)
		for i := 0; i+1 < len(crossings); i += 2 {
			if crossings[i] <= Cells && crossings[i+1] >= 0 {
				fill(states[cell(crossings[i]):cell(crossings[i+1])+1], Inside)
			}
		}
		for _, e := range edges {
			if first, last := rowsOf(e); row < first || row > last {
				continue
			}
			a, b := e.low[0], e.high[0]
			if e.low[1] < e.high[1] {
				reach := (0.5 + slack) * height
				a, b = e.xAt(max(middle-reach, e.low[1])), e.xAt(min(middle+reach, e.high[1]))
			}
			if left, right := (min(a, b)-low[0])/width-slack, (max(a, b)-low[0])/width+slack; left <= Cells && right >= 0 {
				fill(states[cell(left):cell(right)+1], Edge)
			}
		}
	}
	return index
}

// listEdges gives each row its edges. Where many edges are long, a band of rows
// shares one list, so that memory follows the number of edges and not their length.
func (index *Index) listEdges(edges []edge, rowsOf func(edge) (first, last int)) {
	entries := 0
	for _, e := range edges {
		first, last := rowsOf(e)
		entries += last - first + 1
	}
	band := entries/(8*Cells+4*len(edges)) + 1
	for _, e := range edges {
		first, last := rowsOf(e)
		for row := first - first%band; row <= last; row += band {
			index.rows[row] = append(index.rows[row], e)
		}
	}
	for row := range index.rows {
		index.rows[row] = index.rows[row-row%band]
	}
}

// Exact decides a point that lies in an Edge cell of the given row.
func (index *Index) Exact(row int, p Point) bool { return encloses(index.rows[row], p) }

func fill(states []uint8, state uint8) {
	for i := range states {
		states[i] = state
	}
}
