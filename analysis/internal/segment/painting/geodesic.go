package painting

import (
	"math"
	"slices"
)

// source is where paths start, at a distance of 0 or more.
type source struct {
	node     int32
	distance float32
}

// geodesic returns each node's distance from the nearest source, at most limit, and the position of that source, or −1.
// It is Dijkstra's search with a queue of buckets that are narrower than any step; cost must be at least mm.
func (l *lattice) geodesic(sources []source, limit float32, cost func(from, to int32, mm float32) float32) (distance []float32, nearest []int32) {
	// While it searches, distances are held by cell. No path can better that of a cell without a node.
	byCell, nearest := slices.Repeat([]float32{-math.MaxFloat32}, len(l.node)), slices.Repeat([]int32{-1}, len(l.cell))
	for _, cell := range l.cell {
		byCell[cell] = limit
	}
	perMM, steps := 1.001/slices.Min(l.spacing[:]), l.steps(false)
	buckets := make([][]int32, int(limit*perMM)+1)
	reach := func(cell, from int32, d float32) {
		if node, bucket := l.node[cell], int(d*perMM); d < byCell[cell] {
			if nearest[node] < 0 || bucket != int(byCell[cell]*perMM) {
				buckets[bucket] = append(buckets[bucket], cell)
			}
			byCell[cell], nearest[node] = d, from
		}
	}
	for n, s := range sources {
		reach(l.cell[s.node], int32(n), s.distance)
	}
	for bucket := range buckets {
		for _, cell := range buckets[bucket] {
			node, d := l.node[cell], byCell[cell]
			if int(d*perMM) != bucket {
				continue // it has moved to an earlier one
			}
			for _, s := range steps {
				if next := cell + s.cells; d+s.mm < byCell[next] {
					reach(next, nearest[node], d+cost(node, l.node[next], s.mm))
				}
			}
		}
	}
	distance = make([]float32, len(l.cell))
	for node, cell := range l.cell {
		distance[node] = byCell[cell]
	}
	return distance, nearest
}
