package surface

import (
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// transform is the exact Euclidean distance transform of a slice: along the rows, and then
// down each column as the lower envelope of one parabola for each row.
type transform struct {
	width, height int
	spacing       [3]float64
	// rows are those that hold a voxel, and along has their distances in voxels, one row after another.
	rows     []int
	along    []int32
	envelope []parabola
}

// parabola is the lowest from start on. Its vertex is (at, square).
type parabola struct{ at, square, start float64 }

func newTransform(width, height int, spacing [3]float64) *transform {
	return &transform{width: width, height: height, spacing: spacing, along: make([]int32, width*height)}
}

// squares returns each voxel's squared distance to the nearest of the runs, which are in storage order.
func (t *transform) squares(runs []morph.Run) []float32 {
	t.measureRows(runs)
	out := make([]float32, t.width*t.height)
	for x := range t.width {
		envelope := t.envelope[:0]
		for n, y := range t.rows {
			along := float64(t.along[n*t.width+x]) * t.spacing[0]
			next := parabola{float64(y) * t.spacing[1], along * along, math.Inf(-1)}
			for ; len(envelope) > 0; envelope = envelope[:len(envelope)-1] {
				top := &envelope[len(envelope)-1]
				if next.start = ((next.square-top.square)/(next.at-top.at) + next.at + top.at) / 2; next.start > top.start {
					break
				}
			}
			envelope = append(envelope, next)
		}
		t.envelope = envelope
		for y := range t.height {
			at := float64(y) * t.spacing[1]
			for len(envelope) > 1 && envelope[1].start <= at {
				envelope = envelope[1:]
			}
			at -= envelope[0].at
			out[x+y*t.width] = float32(at*at + envelope[0].square)
		}
	}
	return out
}

func (t *transform) measureRows(runs []morph.Run) {
	t.rows = t.rows[:0]
	for n, run := range runs {
		// A run is the nearest up to midway to its neighbours in the row.
		first, end := 0, t.width
		if n > 0 && runs[n-1].Y == run.Y {
			first = (runs[n-1].End + run.X) / 2
		} else {
			t.rows = append(t.rows, run.Y)
		}
		if n+1 < len(runs) && runs[n+1].Y == run.Y {
			end = (run.End + runs[n+1].X) / 2
		}
		row := t.along[(len(t.rows)-1)*t.width:]
		for x := first; x < end; x++ {
			row[x] = int32(max(run.X-x, x-run.End+1, 0))
		}
	}
}
