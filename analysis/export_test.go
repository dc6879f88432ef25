package analysis

import "github.com/cipd-project/cipd/volume"

// Paint lets the tests outside the package turn strokes into marks.
var Paint = paint

func paint(grid volume.Grid, strokes []Stroke) volume.Mask {
	marks := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}
	for _, stroke := range strokes {
		for _, run := range stroke.runs(grid) {
			for x := run.X; x < run.End; x++ {
				marks.Labels[grid.Index(x, run.Y, run.Z)] = stroke.label()
			}
		}
	}
	return marks
}
