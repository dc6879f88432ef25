package painting

import (
	"context"
)

// anchor is the marks of one label in one coarse cell.
type anchor struct {
	node     int32
	label    uint8
	corrects bool
	// voxel is one of them.
	voxel int32
	// length is that of their connected stroke, in mm along any axis.
	length float32
}

// anchors shares out the marks' surroundings: each coarse node goes to the anchor that is nearest through the image.
type anchors struct {
	list []anchor
	// nearest holds each node's anchor, or −1 beyond their pull, and distance how far that is.
	nearest  []int32
	distance []float32
}

func (v *solver) newAnchors() (a anchors) {
	at := map[anchorKey]int{}
	for _, mark := range v.Marks {
		k := anchorKey{v.coarse.node[v.coarse.cellAt(v.fine.place(mark.Voxel))], mark.Label}
		if n, ok := at[k]; !ok {
			at[k], a.list = len(a.list), append(a.list, anchor{k.node, k.label, mark.Corrects, mark.Voxel, 0})
		} else if mark.Corrects && !a.list[n].corrects {
			a.list[n].corrects, a.list[n].voxel = true, mark.Voxel
		}
	}
	v.measureStrokes(a.list, at)
	return a
}

type anchorKey struct {
	node  int32
	label uint8
}

// measureStrokes fills in the anchors' lengths. It empties unvisited, which holds the position of each.
func (v *solver) measureStrokes(list []anchor, unvisited map[anchorKey]int) {
	steps := v.coarse.steps(true)
	for _, first := range list {
		var stroke []int
		visit := func(node int32) {
			if n, ok := unvisited[anchorKey{node, first.label}]; ok {
				delete(unvisited, anchorKey{node, first.label})
				stroke = append(stroke, n)
			}
		}
		visit(first.node)
		low, high, length := v.coarse.place(first.node), v.coarse.place(first.node), float32(0)
		for done := 0; done < len(stroke); {
			node := list[stroke[done]].node
			done++
			for axis, at := range v.coarse.place(node) {
				low[axis], high[axis] = min(low[axis], at), max(high[axis], at)
				length = max(length, float32(high[axis]-low[axis])*v.coarse.spacing[axis])
			}
			for _, s := range steps {
				visit(v.coarse.node[v.coarse.cell[node]+s.cells])
			}
		}
		for _, n := range stroke {
			list[n].length = length
		}
	}
}

// surroundAnchors finds each node's nearest anchor.
func (v *solver) surroundAnchors() {
	a := &v.anchors
	sources := make([]source, len(a.list))
	for n, anchor := range a.list {
		// Of two labels in one cell, the one that looks like the cell's own voxel gets it.
		sources[n] = source{anchor.node, min(edgeMM*sqrt(v.contrast(anchor.voxel, v.coarse.voxel[anchor.node])), pullMM)}
	}
	a.distance, a.nearest = v.coarse.geodesic(sources, pullRange(), v.acrossImage)
}

// acrossImage is the cost of a step when paths are to stay within a tissue.
func (v *solver) acrossImage(from, to int32, mm float32) float32 {
	return mm + edgeMM*sqrt(meanSquare(v.coarseValues[int(from)*v.channels:][:v.channels], v.coarseValues[int(to)*v.channels:]))
}

// pull raises the score of each anchor's label around it, the more the worse the model does on the anchor.
func (v *solver) pull(ctx context.Context, place scores) error {
	voxels := make([]int32, len(v.anchors.list))
	for n, a := range v.anchors.list {
		voxels[n] = a.voxel
	}
	looks, err := v.model.predict(ctx, voxels)
	if err != nil {
		return err
	}
	strength := make([]float32, len(voxels))
	for n, a := range v.anchors.list {
		strength[n] = leastPull + max(pullMargin-looks.lead(a.label, int32(n), None), 0)
	}
	for node, n := range v.anchors.nearest {
		if n >= 0 {
			d := v.anchors.distance[node] / pullMM
			place[v.anchors.list[n].label][node] += strength[n] * exp(-d*d)
		}
	}
	return nil
}
