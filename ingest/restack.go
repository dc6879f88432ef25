package ingest

import (
	"math"
	"sort"

	"github.com/cipd-project/cipd/volume"
)

// wrap returns the signal on the stack's grid, given that of its slices as acquired.
func (s stack) wrap(acquired signal) signal {
	if s.isAsAcquired() {
		return acquired
	}
	return restacked{acquired, s}
}

// restacked interpolates an uneven or tilted stack linearly as it is read, so
// that a diffusion series is not held as floats. It gives NaN outside the slices.
type restacked struct {
	signal
	stack
}

func (r restacked) Read(n, offset int, dst []float32) error {
	width := r.grid.Size[0]
	row, scratch := make([]float32, width), make([]float32, r.columns)
	for len(dst) > 0 {
		i, j, k := r.grid.Coords(offset)
		if err := r.readRow(n, j, k, row, scratch); err != nil {
			return err
		}
		copied := copy(dst, row[i:])
		dst, offset = dst[copied:], offset+copied
	}
	return nil
}

// readRow blends up to two rows from each of the two slices around the grid's slice k.
func (r restacked) readRow(n, j, k int, row, scratch []float32) error {
	clear(row)
	above := sort.Search(len(r.places)-1, func(s int) bool { return r.places[s][2] > float64(k) })
	below := r.places[above-1][2]
	for _, slice := range neighbours(float64(above-1)+(float64(k)-below)/(r.places[above][2]-below), len(r.places)) {
		place := r.places[slice.index]
		for _, line := range neighbours(float64(j)-place[1], r.rows) {
			if err := r.signal.Read(n, (slice.index*r.rows+line.index)*r.columns, scratch); err != nil {
				return err
			}
			addShifted(row, scratch, place, slice.weight*line.weight)
		}
	}
	return nil
}

func addShifted(row, source []float32, place volume.Vec3, weight float32) {
	for i := range row {
		pixels := neighbours(float64(i)-place[0], len(source))
		row[i] += weight * (pixels[0].weight*source[pixels[0].index] + pixels[1].weight*source[pixels[1].index])
	}
}

type neighbour struct {
	index  int
	weight float32
}

// neighbours returns the two of n samples around x. An edge sample covers half
// a step beyond its centre; further out the weights are NaN.
func neighbours(x float64, n int) [2]neighbour {
	if x < -0.5 || x > float64(n)-0.5 {
		return [2]neighbour{{weight: float32(math.NaN())}}
	}
	x = min(max(x, 0), float64(n-1))
	low := int(x + 1e-6)
	if share := float32(x - float64(low)); share > 1e-6 {
		return [2]neighbour{{low, 1 - share}, {low + 1, share}}
	}
	// On a sample's centre its neighbour must stay unread, since it may be NaN.
	return [2]neighbour{{low, 1}, {low, 0}}
}
