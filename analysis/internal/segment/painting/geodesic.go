package painting

import "slices"

// source is where paths start, at a distance that may be negative.
type source struct {
	node     int32
	distance float32
}

// geodesic returns each node's distance from the nearest source, at most limit, and the position of that source, or −1.
// It is Dijkstra's search with a queue of buckets that are narrower than any step; cost must be at least mm.
func (l *lattice) geodesic(sources []source, limit float32, cost func(from, to int32, mm float32) float32) (distance []float32, nearest []int32) {
	distance, nearest = slices.Repeat([]float32{limit}, len(l.cell)), slices.Repeat([]int32{-1}, len(l.cell))
	least := float32(0)
	for _, s := range sources {
		least = min(least, s.distance)
	}
	perMM, steps := 1.001/slices.Min(l.spacing[:]), l.steps(false)
	buckets, done := make([][]int32, int((limit-least)*perMM)+1), make([]bool, len(l.cell))
	reach := func(node, from int32, d float32) {
		if d < distance[node] {
			bucket := int((d - least) * perMM)
			if nearest[node] < 0 || bucket != int((distance[node]-least)*perMM) {
				buckets[bucket] = append(buckets[bucket], node)
			}
			distance[node], nearest[node] = d, from
		}
	}
	for n, s := range sources {
		reach(s.node, int32(n), s.distance)
	}
	for bucket := range buckets {
		for n := 0; n < len(buckets[bucket]); n++ {
			node := buckets[bucket][n]
			if done[node] {
				continue
			}
			done[node] = true
			cell, d := l.cell[node], distance[node]
			for _, s := range steps {
				if next := l.node[cell+s.cells]; next >= 0 && d+s.mm < distance[next] {
					reach(next, nearest[node], d+cost(node, next, s.mm))
				}
			}
		}
	}
	return distance, nearest
}
