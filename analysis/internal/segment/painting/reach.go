package painting

import (
	"context"

	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// findReach lowers the odds of each feature that stays near its marks, by the distance from them.
// A path is cheap within tissue that looks like the feature, and dear through any other.
func (v *solver) findReach(ctx context.Context) error {
	reach := newScores(1+len(v.Features), len(v.coarse.cell))
	v.reach, v.inner = reach, newScores(len(reach), len(v.coarse.cell))
	return parallel.For(ctx, len(v.Features), func(_, n int) error {
		if v.Features[n].Everywhere {
			return nil
		}
		label, cost := uint8(n+1), reach[n+1]
		var sources []source
		for _, a := range v.anchors.list {
			if a.label == label {
				sources = append(sources, source{node: a.node})
			}
		}
		free := v.radii[label]
		fall := reachFall / free
		for node, voxel := range v.coarse.voxel {
			cost[node] = 1 + detour*clamp(-v.looks.lead(label, int32(node), None), 0, maxOdds)
			if v.Current[voxel] == label {
				sources = append(sources, source{node: int32(node)})
			}
		}
		limit := free + beyondReach/fall
		distance, _ := v.coarse.geodesic(sources, limit, func(_, to int32, mm float32) float32 { return mm * cost[to] })
		own := min(free, leastReachMM+reachPerStroke*v.longest[label])
		for node, d := range distance {
			if reach[label][node], v.inner[label][node] = -beyondReach, -certain; d < limit {
				reach[label][node] = -fall * clamp(d-free, 0, limit)
				v.inner[label][node] = -reach[label][node] - reachWithin*clamp(reachFall*(d/own-1), 0, beyondReach)
			}
		}
		return nil
	})
}

// measureRadii gives each feature its first radius. A long stroke tells of a large
// thing, and a line across the parts of one thing is as long as theirs together.
func (v *solver) measureRadii() {
	longest, radii := make([]float32, 1+len(v.Features)), make([]float32, 1+len(v.Features))
	for _, a := range v.anchors.list {
		longest[a.label] = max(longest[a.label], a.length)
	}
	for _, group := range v.groups {
		radius := leastReachMM
		for _, label := range group {
			radius += reachPerStroke * longest[label]
		}
		for _, label := range group {
			radii[label] = radius
		}
	}
	v.longest, v.radii = longest, radii
}

// widen lets a new feature reach farther if its reach, and not its looks, made much of its border, and
// reports whether any does. A sheet or a scatter is held back, since that is what a leak looks like.
func (v *solver) widen() (grew bool) {
	const factor, much = 1.6, 1.1
	for n, feature := range v.Features {
		if feature.Everywhere || feature.Continued {
			continue
		}
		thickness, cut := v.shape(uint8(n + 1))
		if radius := min(factor*v.radii[n+1], reachPerThickness*thickness); cut > cutShare && radius > much*v.radii[n+1] {
			grew, v.radii[n+1] = true, radius
		}
	}
	return grew
}

// shape returns three times the volume of a label's draft over its surface, which for a
// ball is its radius, and the share of that surface beyond which the tissue looks the same.
func (v *solver) shape(label uint8) (thickness, cut float32) {
	var volume, surface float32
	for node, cell := range v.coarse.cell {
		if v.draft[node] != label {
			continue
		}
		volume++
		for axis, step := range v.coarse.step {
			for _, by := range [2]int32{-int32(step), int32(step)} {
				// A single slice has no faces across itself.
				if next := v.coarse.node[cell+by]; v.coarse.size[axis] > 3 && (next < 0 || v.draft[next] != label) {
					if surface += 1 / v.coarse.spacing[axis]; next >= 0 && v.looks.lead(label, next, None) > 1 {
						cut += 1 / v.coarse.spacing[axis]
					}
				}
			}
		}
	}
	// A surface of voxel faces is 1.5 times the smooth one.
	return 4.5 * volume / max(surface, 1e-3), cut / max(surface, 1e-3)
}

// penaliseIslands lowers the place of a near feature wherever its group's draft is not connected with a mark
// or with what it has now, and reports whether the draft has any such island.
func (v *solver) penaliseIslands() (found bool) {
	steps := v.coarse.steps(true)
	for _, group := range v.groups {
		if v.Features[group[0]-1].Everywhere {
			continue
		}
		var member [Barred + 1]bool
		for _, label := range group {
			member[label] = true
		}
		// reached holds the connected nodes and the cells around them.
		reached, queue := make([]bool, len(v.coarse.node)), []int32{}
		visit := func(cell int32, seed bool) {
			if node := v.coarse.node[cell]; !reached[cell] && node >= 0 {
				if reached[cell] = true; seed || member[v.draft[node]] {
					queue = append(queue, cell)
				}
			}
		}
		for _, a := range v.anchors.list {
			if member[a.label] {
				visit(v.coarse.cell[a.node], true)
			}
		}
		for node, voxel := range v.coarse.voxel {
			if member[v.Current[voxel]] {
				visit(v.coarse.cell[node], true)
			}
		}
		for len(queue) > 0 {
			cell := queue[0]
			queue = queue[1:]
			for _, s := range steps {
				visit(cell+s.cells, false)
			}
		}
		for node, cell := range v.coarse.cell {
			if !reached[cell] {
				found = found || member[v.draft[node]]
				for _, label := range group {
					v.place[label][node] -= apart
				}
			}
		}
	}
	return found
}
