package painting

import "slices"

// edge joins two neighbouring nodes. weight is the price, in log-odds, of a border between them.
type edge struct {
	a, b   int32
	weight float32
}

// edgesAmong joins those of a lattice's cells that share a face. An edge's ends are positions in cells,
// which position gives for a node of the lattice, or −1, unless cells has them all; voxels stand for the cells.
func (s *Scan) edgesAmong(l *lattice, cells, voxels []int32, position []int32) []edge {
	edges := make([]edge, 0, 3*len(cells))
	price := borderPrice * max(1, 1+coarsePrice*(slices.Min(s.fine.spacing[:])-1))
	sharpness := 1 / (edgeContrast * edgeContrast)
	// Edges that follow each other share no node, so that the processor can work on several at once.
	const batch = 64
	for first := 0; first < len(cells); first += batch {
		for _, pass := range [...]struct{ axis, start, every int }{{0, 0, 2}, {1, 0, 1}, {0, 1, 2}, {2, 0, 1}} {
			// A face's area over a cell's volume is one over the spacing.
			perFace := price / l.spacing[pass.axis]
			for a := first + pass.start; a < min(first+batch, len(cells)); a += pass.every {
				if node := l.node[int(cells[a])+l.step[pass.axis]]; node >= 0 {
					if position != nil {
						node = position[node]
					}
					if node >= 0 {
						edges = append(edges, edge{int32(a), node, perFace * (leastPrice + 1/(1+sharpness*s.contrast(voxels[a], voxels[node])))})
					}
				}
			}
		}
	}
	return edges
}

// smooth replaces log-odds f by the u that minimises ½Σ(u − f)² + Σ weight·|u[a] − u[b]|. Where that is positive
// is the minimum cut with the same odds and weights, and its size tells how firmly a node lies on its side.
// The method is over-relaxed coordinate descent on the dual, whose unknowns are the flows along the edges.
func smooth(odds []float32, edges []edge, scale float32) {
	const relaxation = 1.7
	type pipe struct {
		edge
		flow float32
	}
	open := func(e edge) bool {
		a, b := odds[e.a], odds[e.b]
		return abs(a) < settled || abs(b) < settled || a*b < 0
	}
	count := 0
	for _, e := range edges {
		if open(e) {
			count++
		}
	}
	pipes := make([]pipe, 0, count)
	for _, e := range edges {
		if open(e) {
			e.weight *= scale
			pipes = append(pipes, pipe{edge: e})
		}
	}
	for range sweeps {
		for n := range pipes {
			p := &pipes[n]
			// Go's min has no branch to mispredict.
			flow := -min(-min(p.flow+relaxation/2*(odds[p.a]-odds[p.b]), p.weight), p.weight)
			odds[p.a] -= flow - p.flow
			odds[p.b] += flow - p.flow
			p.flow = flow
		}
	}
}
