package painting

import (
	"context"

	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// band is the voxels that the draft does not settle.
type band struct {
	voxels, cells []int32
	// position holds the place in voxels of each foreground voxel, or −1.
	position []int32
}

// refine decides each voxel of the band by its own appearance. The rest follow the draft.
func (v *solver) refine(ctx context.Context) ([]uint8, error) {
	labels, b := v.followDraft(v.openCells())
	var edges []edge
	var total scores
	err := both(ctx, func() error {
		edges = v.edgesAmong(v.fine, b.cells, b.voxels, b.position)
		return nil
	}, func() (err error) {
		total, err = v.model.predict(ctx, b.voxels)
		return err
	})
	if err != nil {
		return nil, err
	}
	inner := newScores(len(total), len(b.voxels))
	distances, err := v.addPlace(ctx, total, inner, b.voxels)
	if err != nil {
		return nil, err
	}
	for _, mark := range v.Marks {
		if n := b.position[mark.Voxel]; n >= 0 && !mark.inferred {
			for label := range total {
				total[label][n] = -certain
			}
			total[mark.Label][n] = 0
		}
	}
	decided, _, err := total.decide(ctx, inner, edges)
	for n, voxel := range b.voxels {
		labels[voxel] = v.moves.allow(v.Current[voxel], decided[n], distances[n])
	}
	v.takeRims(labels, b, distances)
	for _, mark := range v.Marks {
		if !mark.inferred && v.Current[mark.Voxel] != Barred {
			labels[mark.Voxel] = mark.Label
		}
	}
	return labels, err
}

// takeRims gives a feature the voxels across a sharp border that are more than half of it. Such a mixture
// of two tissues often looks like a third, so appearance cannot tell.
func (v *solver) takeRims(labels []uint8, b band, distances []float32) {
	var taken []Mark
	for n, voxel := range b.voxels {
		if labels[voxel] != None {
			continue
		}
		var lead float32
		beside := uint8(None)
		for _, step := range v.fine.step {
			for _, by := range [2]int32{-int32(step), int32(step)} {
				if inner, outer := v.fine.node[b.cells[n]+by], v.fine.node[b.cells[n]-by]; inner >= 0 && outer >= 0 && labels[inner] != None {
					if by := v.contrast(voxel, outer) - v.contrast(voxel, inner); by > lead && labels[outer] == None {
						beside, lead = labels[inner], by
					}
				}
			}
		}
		if lead > rimContrast {
			taken = append(taken, Mark{Voxel: voxel, Label: v.moves.allow(v.Current[voxel], beside, distances[n])})
		}
	}
	for _, rim := range taken {
		labels[rim.Voxel] = rim.Label
	}
}

// openCells flags the coarse cells in and around the nodes that lie on a border of the draft, are barely decided, or hold a mark that it lacks.
func (v *solver) openCells() []bool {
	unsettled := make([]bool, len(v.draft))
	for _, e := range v.edges {
		if v.draft[e.a] != v.draft[e.b] {
			unsettled[e.a], unsettled[e.b] = true, true
		}
	}
	for _, a := range v.anchors.list {
		unsettled[a.node] = unsettled[a.node] || a.corrects && v.moves.restrict || v.draft[a.node] != a.label
	}
	open, steps := make([]bool, len(v.coarse.node)), v.coarse.steps(true)
	for node, margin := range v.margins {
		if cell := v.coarse.cell[node]; unsettled[node] || margin < bandMargin {
			open[cell] = true
			for _, s := range steps {
				open[cell+s.cells] = true
			}
		}
	}
	return open
}

// followDraft labels the voxels outside the open cells, and returns the others as the band.
// Where the draft changes nothing, a voxel stays as it is, however fine the detail.
func (v *solver) followDraft(open []bool) ([]uint8, band) {
	labels, b := make([]uint8, v.Voxels()), band{position: make([]int32, v.Voxels())}
	voxel, stride := int32(0), v.coarse.stride[0]
	for _, run := range v.runs {
		cell, past := v.coarse.cellAt([3]int{run.X, run.Y, run.Z}), run.X%stride
		for range run.End - run.X {
			if open[cell] {
				b.position[voxel], b.voxels, b.cells = int32(len(b.voxels)), append(b.voxels, voxel), append(b.cells, v.fine.cell[voxel])
			} else {
				node, label := v.coarse.node[cell], v.Current[voxel]
				if v.draft[node] != v.Current[v.coarse.voxel[node]] {
					label = v.moves.allow(label, v.draft[node], v.moves.distance[node])
				}
				if b.position[voxel] = -1; label != Barred {
					labels[voxel] = label
				}
			}
			if voxel, past = voxel+1, past+1; past == stride {
				cell, past = cell+1, 0
			}
		}
	}
	return labels, b
}

// addPlace adds to the voxels' scores what the coarse lattice knows of their place, and returns their distances from the corrections.
func (v *solver) addPlace(ctx context.Context, total, inner scores, voxels []int32) ([]float32, error) {
	const perPiece = 8192
	distances := make([]float32, len(voxels))
	return distances, parallel.For(ctx, (len(voxels)+perPiece-1)/perPiece, func(_, piece int) error {
		corners := make([]corner, 0, 8)
		for n := piece * perPiece; n < min((piece+1)*perPiece, len(voxels)); n++ {
			corners = v.coarse.corners(corners[:0], v.fine.place(voxels[n]))
			for label, row := range v.place {
				total[label][n] += between(corners, row)
				if len(total) > 2 {
					inner[label][n] = between(corners, v.inner[label])
				}
			}
			if v.moves.restrict {
				distances[n] = between(corners, v.moves.distance)
				v.moves.charge(total, n, v.Current[voxels[n]], distances[n])
			}
		}
		return nil
	})
}
