package analysis

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/painting"
)

// outlines returns the marks of the contenders that may trace a border: closed strokes, and the voxels of a label volume.
func (p *painter) outlines(ctx context.Context, contenders []*member) (outlines []painting.Outline) {
	for n, m := range contenders {
		// Of those across one axis, only the last keeps a voxel, which bounds their memory.
		left := map[int]*morph.Set{}
		for _, mark := range slices.Backward(p.document.Marks) {
			if p.marks[m.label] == nil || mark.label() != m.label || !mark.Closed && mark.Voxels == "" || ctx.Err() != nil {
				continue
			}
			outline := painting.Outline{Label: uint8(n + 1), Axis: mark.Axis, New: !mark.Held}
			if mark.Voxels != "" {
				outline.Axis = painting.AnyAxis
			}
			if left[outline.Axis] == nil {
				left[outline.Axis] = p.marks[m.label].Clone()
			}
			own := p.setOf(mark.runs(p.Grid)).And(left[outline.Axis])
			left[outline.Axis].AndNot(own)
			p.eachSlot(own, func(slot int32) { outline.Voxels = append(outline.Voxels, slot) })
			outlines = append(outlines, outline)
		}
	}
	slices.Reverse(outlines)
	return outlines
}
