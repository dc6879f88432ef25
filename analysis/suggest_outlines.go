package analysis

import (
	"github.com/cipd-project/cipd/analysis/internal/segment/painting"
)

// outlines returns the marks of the contenders that may trace a border: closed strokes, and the voxels of a label volume.
func (p *painter) outlines(contenders []*member) (outlines []painting.Outline) {
	for n, m := range contenders {
		own := p.marks[m.label]
		for i := range p.document.Marks {
			mark := &p.document.Marks[i]
			if own == nil || mark.Erase || mark.Label != int(m.label) || !mark.Closed && mark.Voxels == "" {
				continue
			}
			outline := painting.Outline{Label: uint8(n + 1), Axis: mark.Axis, New: !mark.Held}
			if mark.Voxels != "" {
				outline.Axis = painting.AnyAxis
			}
			p.eachSlot(p.setOf(mark.runs(p.Grid)).And(own), func(slot int32) { outline.Voxels = append(outline.Voxels, slot) })
			outlines = append(outlines, outline)
		}
	}
	return outlines
}
