package analysis

import (
	"context"
	"math/bits"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/painting"
)

// solve gives every member its voxels, and the document its least sure slices.
func (p *painter) solve(ctx context.Context) error {
	for _, m := range p.members {
		if m.after = p.newSet(); m.before != nil {
			m.after.Or(m.before)
		}
	}
	p.document.Unsure = nil
	if contenders := p.contenders(ctx); len(contenders) > 0 {
		problem := p.problem(ctx, contenders)
		solution, err := p.paintingScan(p.only != OnlyValues).Solve(ctx, problem)
		if err != nil {
			return err
		}
		// Where nothing changes, a feature keeps the voxels that a later one covers.
		changed := p.differing(problem.Current, solution.Labels).AndNot(p.barred)
		for n, m := range contenders {
			m.after.AndNot(changed).Or(p.labelled(solution.Labels, uint8(n+1)))
			ml := float64(solution.Elsewhere[n]) * p.Grid.VoxelML()
			m.elsewhere = roundTo(ml, 0.01)
		}
		for _, slice := range solution.Unsure {
			at := p.Grid.Position(p.Grid.Coords(int(p.voxels[slice.Voxel])))
			p.document.Unsure = append(p.document.Unsure, Unsure{slice.Axis, roundPosition(at)})
		}
	}
	for _, m := range p.members {
		p.marks.obey(m.after, m.label)
	}
	return ctx.Err()
}

// problem numbers the contenders from 1. To them, the marks of any other feature are those of none.
func (p *painter) problem(ctx context.Context, contenders []*member) painting.Problem {
	problem := painting.Problem{Current: make([]uint8, len(p.voxels))}
	var number [MarkNone + 1]uint8
	for n, m := range contenders {
		number[m.label] = uint8(n + 1)
		problem.Features = append(problem.Features, painting.Feature{
			Everywhere: m.Reach == ReachEverywhere, Continued: m.before != nil, Imported: m.imported(),
		})
		if m.before != nil {
			p.eachSlot(m.before, func(slot int32) { problem.Current[slot] = uint8(n + 1) })
		}
	}
	p.eachSlot(p.barred, func(slot int32) { problem.Current[slot] = painting.Barred })
	for label, set := range p.marks {
		if label == 0 || set == nil {
			continue
		}
		p.eachSlot(set, func(slot int32) {
			current := problem.Current[slot]
			mark := painting.Mark{Voxel: slot, Label: number[label], Corrects: current != number[label] && current != painting.Barred}
			problem.Marks = append(problem.Marks, mark)
		})
	}
	problem.Outlines = p.outlines(ctx, contenders)
	return problem
}

// imported reports whether the member's voxels came from anywhere but marks.
func (m *member) imported() bool { return m.before != nil && (m.Painted == nil || m.Painted.Imported) }

// eachSlot visits the foreground voxels of a set, in order.
func (v *voi) eachSlot(set *morph.Set, visit func(slot int32)) {
	for _, s := range v.spans {
		for left := set.Words[s.word] >> s.shift & s.all(); left != 0; left &= left - 1 {
			visit(s.slot + int32(bits.TrailingZeros64(left)))
		}
	}
}

// labelled returns the foreground voxels whose slots have the label.
func (v *voi) labelled(labels []uint8, label uint8) *morph.Set {
	set := v.newSet()
	for _, s := range v.spans {
		var found uint64
		for n, own := range labels[s.slot:][:s.length] {
			found |= bit(own == label) << (n & 63)
		}
		set.Words[s.word] |= found << s.shift
	}
	return set
}

// differing returns the foreground voxels whose slots have two labels.
func (v *voi) differing(a, b []uint8) *morph.Set {
	differs := make([]uint8, len(a))
	for slot, label := range a {
		differs[slot] = uint8(bit(label != b[slot]))
	}
	return v.labelled(differs, 1)
}
