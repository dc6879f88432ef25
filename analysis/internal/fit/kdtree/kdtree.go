// Package kdtree finds the nearest neighbours of millions of points in a few dimensions.
//
// Its leaves are rows for the vector kernels, and a search starts from the radius
// of the last, which makes it quick to visit the points in the tree's own order.
//
// Friedman, Bentley and Finkel, "An algorithm for finding best matches in logarithmic
// expected time", ACM Trans Math Softw 3(3):209–226, 1977.
package kdtree

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

// MaxDimensions is the most coordinates that a point may have.
const MaxDimensions = 8

// Tree holds points in an order of its own, in which a point has a position.
type Tree struct {
	// IDs gives the number of the point at each position.
	IDs        []int32
	dimensions int
	// leaves has a row for each coordinate of each kernel.Lanes positions.
	leaves []kernel.Row
	nodes  []node
}

// node is the bounding box of some leaves. The first child follows its parent.
type node struct {
	low, high [MaxDimensions]float32
	// second is the other child, or 0 in a node of one leaf.
	second, leaf int32
}

// New builds the tree of some points, given one after the other. No coordinate may be negative.
func New(ctx context.Context, points []float32, dimensions int) (*Tree, error) {
	count := len(points) / dimensions
	t := &Tree{IDs: make([]int32, count), dimensions: dimensions}
	// Lanes without a point are infinitely far away.
	t.leaves = slices.Repeat([]kernel.Row{kernel.Filled(float32(math.Inf(1)))}, (count+kernel.Lanes-1)/kernel.Lanes*dimensions)
	entries := make([]entry, count)
	for id := range entries {
		entries[id] = entry(id)
	}
	return t, t.split(ctx, points, entries, 0)
}

// split adds the node of the entries that take the positions from that leaf on.
func (t *Tree) split(ctx context.Context, points []float32, entries []entry, leaf int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	point := func(e entry) []float32 { return points[int(e.id())*t.dimensions:][:t.dimensions] }
	box := node{leaf: int32(leaf)}
	copy(box.low[:], point(entries[0]))
	for _, e := range entries {
		for d, v := range point(e) {
			if v < box.low[d] {
				box.low[d] = v
			}
			if v > box.high[d] {
				box.high[d] = v
			}
		}
	}
	parent := len(t.nodes)
	t.nodes = append(t.nodes, box)
	if len(entries) <= kernel.Lanes {
		for lane, e := range entries {
			t.IDs[leaf*kernel.Lanes+lane] = e.id()
			for d, v := range point(e) {
				t.leaves[leaf*t.dimensions+d][lane] = v
			}
		}
		return nil
	}
	widest := 0
	for d := range t.dimensions {
		if box.high[d]-box.low[d] > box.high[widest]-box.low[widest] {
			widest = d
		}
	}
	for n, e := range entries {
		entries[n] = newEntry(point(e)[widest], e.id())
	}
	half := (len(entries) + kernel.Lanes - 1) / kernel.Lanes / 2
	selectNth(entries, half*kernel.Lanes)
	if err := t.split(ctx, points, entries[:half*kernel.Lanes], leaf); err != nil {
		return err
	}
	t.nodes[parent].second = int32(len(t.nodes))
	return t.split(ctx, points, entries[half*kernel.Lanes:], leaf+half)
}

// Point copies the coordinates at a position to dst.
func (t *Tree) Point(dst []float32, position int32) {
	rows, lane := t.leaves[int(position)/kernel.Lanes*t.dimensions:], uint32(position)%kernel.Lanes
	for d := range dst[:t.dimensions] {
		dst[d] = rows[d][lane]
	}
}

// distance returns the squared distance of a point from the box.
func (n *node) distance(point []float32) (square float32) {
	for d, v := range point {
		// x + |x| is 2·max(x, 0), without a branch.
		below, above := n.low[d]-v, v-n.high[d]
		gap := (below + abs(below)) + (above + abs(above))
		square += gap * gap
	}
	return square / 4
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
