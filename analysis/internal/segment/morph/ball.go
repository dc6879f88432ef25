package morph

import (
	"context"
	"math"
)

// Ball is the semi-axes of a structuring element, in voxels. It holds the offsets with Σ(dᵢ/rᵢ)² ≤ 1.
type Ball [3]float64

// tolerance lets a radius of one voxel reach a neighbour whose spacing went through float32.
const tolerance = 1 + 1e-4

// Reach returns how many whole voxels the ball extends along each axis.
func (b Ball) Reach() [3]int {
	return [3]int{int(b[0] * tolerance), int(b[1] * tolerance), int(b[2] * tolerance)}
}

// rows lists the offsets in y and z of the ball's rows, by their half-width in x.
func (b Ball) rows(size [3]int) [][][2]int {
	reach := b.Reach()
	for axis, n := range size {
		reach[axis] = min(reach[axis], n)
	}
	share := func(d, axis int) float64 {
		if d == 0 {
			return 0
		}
		return float64(d*d) / (b[axis] * b[axis] * tolerance * tolerance)
	}
	rows := make([][][2]int, reach[0]+1)
	for dz := -reach[2]; dz <= reach[2]; dz++ {
		for dy := -reach[1]; dy <= reach[1]; dy++ {
			if left := 1 - share(dy, 1) - share(dz, 2); left >= 0 {
				half := min(int(b[0]*tolerance*math.Sqrt(left)), reach[0])
				rows[half] = append(rows[half], [2]int{dy, dz})
			}
		}
	}
	return rows
}

// Dilate returns the voxels that the ball covers when it is centred on any voxel of s.
// When ctx ends, it and the operations built on it return early with a meaningless set.
func (s *Set) Dilate(ctx context.Context, ball Ball) *Set {
	out := New(s.Size)
	low, high := s.Bounds()
	s.sweep(ctx, ball, widen, func(wide *Set, dy, dz int) {
		y, end := max(low[1], -dy), min(high[1], s.Size[1]-dy)
		for z := max(low[2], -dz); z < min(high[2], s.Size[2]-dz) && y < end; z++ {
			to := out.rowsOf(y+dy, end+dy, z+dz)
			for i, w := range wide.rowsOf(y, end, z) {
				to[i] |= w
			}
		}
	})
	out.trim()
	return out
}

// Erode returns the voxels on which the ball fits within s.
func (s *Set) Erode(ctx context.Context, ball Ball) *Set {
	out := New(s.Size)
	low, high := s.Bounds()
	reach := ball.Reach()
	y, end := low[1]+reach[1], high[1]-reach[1]
	if y >= end {
		return out
	}
	for z := low[2] + reach[2]; z < high[2]-reach[2]; z++ {
		copy(out.rowsOf(y, end, z), s.rowsOf(y, end, z))
	}
	s.sweep(ctx, ball, narrow, func(thin *Set, dy, dz int) {
		for z := low[2] + reach[2]; z < high[2]-reach[2]; z++ {
			to := out.rowsOf(y, end, z)
			for i, w := range thin.rowsOf(y+dy, end+dy, z+dz) {
				to[i] &= w
			}
		}
	})
	return out
}

// Open removes the parts of s that the ball does not fit into.
func (s *Set) Open(ctx context.Context, ball Ball) *Set { return s.Erode(ctx, ball).Dilate(ctx, ball) }

// Close fills the gaps in s that the ball does not fit into. It needs the ball's reach of room around s.
func (s *Set) Close(ctx context.Context, ball Ball) *Set {
	return s.Dilate(ctx, ball).Erode(ctx, ball).Or(s)
}

func (s *Set) rowsOf(y, end, z int) []uint64 {
	return s.Words[(y+z*s.Size[1])*s.Stride : (end+z*s.Size[1])*s.Stride]
}

// sweep visits each row of the ball with a copy of s that step has changed along x by that row's half-width.
func (s *Set) sweep(ctx context.Context, ball Ball, step func(row []uint64), visit func(changed *Set, dy, dz int)) {
	changed := s.Clone()
	for half, offsets := range ball.rows(s.Size) {
		for i := 0; i < len(changed.Words) && half > 0; i += s.Stride {
			step(changed.Words[i : i+s.Stride])
		}
		for _, d := range offsets {
			if ctx.Err() != nil {
				return
			}
			visit(changed, d[0], d[1])
		}
	}
}

func widen(row []uint64) {
	var before uint64
	for i, w := range row {
		row[i] = w | w<<1 | before>>63 | w>>1 | wordAfter(row, i)<<63
		before = w
	}
}

func narrow(row []uint64) {
	var before uint64
	for i, w := range row {
		row[i] = w & (w<<1 | before>>63) & (w>>1 | wordAfter(row, i)<<63)
		before = w
	}
}

func wordAfter(row []uint64, i int) uint64 {
	if i+1 < len(row) {
		return row[i+1]
	}
	return 0
}
