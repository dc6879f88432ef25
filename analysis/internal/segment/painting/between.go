package painting

import (
	"context"
	"slices"
)

// interpolate blends the depths of two sections along the line between their centres, if they are of one thing.
// The border may stray from that blend the more, the farther a slice is from both.
func (in *inference) interpolate(label uint8, a, b *section) {
	const maxGapMM, strayPerMM, rimMM = 40, 0.3, 3
	steps := b.slice - a.slice
	gap := float32(steps) * in.fine.spacing[a.axis]
	if steps < 2 || gap > maxGapMM {
		return
	}
	margin := gap/2 + rimMM
	from, to := a.depths(in.fine.spacing, margin), b.depths(in.fine.spacing, margin)
	if !slices.ContainsFunc(b.points, func(p [2]int) bool { return from.at(float32(p[0]), float32(p[1])) > -gap/2 }) {
		return
	}
	dx, dy := to.centre[0]-from.centre[0], to.centre[1]-from.centre[1]
	for step := 1; step < steps; step++ {
		t := float32(step) / float32(steps)
		stray := strayPerMM * gap * t * (1 - t)
		for y := min(from.low[1], to.low[1]); y < max(from.low[1]+from.size[1], to.low[1]+to.size[1]); y++ {
			for x := min(from.low[0], to.low[0]); x < max(from.low[0]+from.size[0], to.low[0]+to.size[0]); x++ {
				onA, onB := [2]float32{float32(x) - t*dx, float32(y) - t*dy}, [2]float32{float32(x) + (1-t)*dx, float32(y) + (1-t)*dy}
				inA, inB := from.at(onA[0], onA[1]), to.at(onB[0], onB[1])
				depth := (1-t)*inA + t*inB
				onRim := a.bordered && b.bordered && depth < -stray && depth > -stray-rimMM
				if depth <= stray && !onRim {
					continue
				}
				// Those that stand for a coarse cell are enough.
				voxel := in.voxelAt(a.axis, a.slice+step, [2]int{x, y})
				if voxel < 0 || in.coarse.voxel[in.coarse.node[in.coarse.cellAt(in.fine.place(voxel))]] != voxel {
					continue
				}
				// At least one of the two points lies on the same side of its outline.
				slice, at := b.slice, onB
				if inA*depth > 0 && (t < 0.5 || inB*depth <= 0) {
					slice, at = a.slice, onA
				}
				mark := Mark{Voxel: voxel, Label: label, inferred: true, source: in.voxelAt(a.axis, slice, [2]int{int(at[0] + 0.5), int(at[1] + 0.5)})}
				list := &in.inside
				if onRim {
					mark.Label, list = None, &in.outside
				}
				in.add(list, label, mark, a.isNew || b.isNew)
			}
		}
	}
}

// preferImage takes back interpolated marks where the image shows the outlines' own border, since a tumour may bulge
// between two outlines or have a bay there. Those inside that look right stay, to carry the feature's reach across.
func (v *solver) preferImage(ctx context.Context) error {
	var kept, interpolated []Mark
	var voxels []int32
	for _, mark := range v.Marks {
		if mark.inferred {
			interpolated, voxels = append(interpolated, mark), append(voxels, mark.Voxel, max(mark.source, 0))
		} else {
			kept = append(kept, mark)
		}
	}
	if interpolated == nil {
		return nil
	}
	drawn := v.fromMarks(kept)
	model := newAppearance(v.newBasis(v.width(), 0, drawn), v.groups)
	if err := model.learn(ctx, drawn, nil); err != nil {
		return err
	}
	looks, err := model.predict(ctx, voxels)
	if err != nil {
		return err
	}
	for n, mark := range interpolated {
		here, onOutline := looks.lead(mark.Label, int32(2*n), None), looks.lead(mark.Label, int32(2*n+1), None)
		if here > 0 && mark.Label != None || mark.source >= 0 && onOutline <= 0 {
			kept = append(kept, mark)
		}
	}
	v.useMarks(kept)
	return nil
}
