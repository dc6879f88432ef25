package motion

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/align"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// slabVoxels is the most that a slab has of all volumes together, unless one slice is more: 64 MB.
var slabVoxels = 16 << 20

// Undo returns the series with every volume moved back, and with the gradients as they were. It resamples
// a slab of slices at a time and keeps the last two, so it is quick only if it is read from the start on.
func (m *Moves) Undo(ctx context.Context, series *volume.Diffusion) *volume.Diffusion {
	size := series.Grid.Size
	c := &corrected{source: series, moves: m, lattice: newLattice(series.Grid, [3]int{1, 1, 1}), area: size[0] * size[1]}
	c.depth = min(max(1, slabVoxels/(c.area*len(m.Volumes))), size[2])
	undone := *series
	undone.Read = func(v, offset int, dst []float32) error {
		for len(dst) > 0 {
			slab, err := c.slab(ctx, offset/(c.area*c.depth))
			if err != nil {
				return err
			}
			count := copy(dst, slab.volumes[v][offset%(c.area*c.depth):])
			dst, offset = dst[count:], offset+count
		}
		return nil
	}
	return &undone
}

type corrected struct {
	lattice
	source      *volume.Diffusion
	moves       *Moves
	area, depth int

	mu     sync.Mutex
	recent [2]*slab
}

type slab struct {
	number  int
	volumes [][]float32
}

func (c *corrected) slab(ctx context.Context, number int) (*slab, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range c.recent {
		if s != nil && s.number == number {
			return s, nil
		}
	}
	c.recent = [2]*slab{nil, c.recent[0]}
	first := number * c.depth
	count := len(c.moves.Volumes)
	s := &slab{number, newRows[float32](count, c.area*min(c.depth, c.size[2]-first))}
	buffers := make([][]float32, parallel.Workers(count))
	err := parallel.For(ctx, count, func(worker, v int) error { return c.fill(s.volumes[v], v, first, &buffers[worker]) })
	if err != nil {
		return nil, err
	}
	c.recent[0] = s
	return s, nil
}

// fill resamples one volume from slice first on.
func (c *corrected) fill(dst []float32, v, first int, buffer *[]float32) error {
	move := c.moves.Volumes[v]
	if move.whole == align.Identity {
		return c.source.Read(v, first*c.area, dst)
	}
	r, a, depth := newResampler(c.size), c.inIndices(move), len(dst)/c.area
	from, to := r.span(first, first+depth-1, a)
	from, to = min(from, first), max(to, first+depth)
	*buffer = slices.Grow((*buffer)[:0], (to-from)*c.area)[:(to-from)*c.area]
	src := *buffer
	if err := c.source.Read(v, from*c.area, src); err != nil {
		return err
	}
	// A voxel without a value stays without one, and does not take its neighbours along.
	var missing []int
	for n, value := range src {
		if !isFinite(value) {
			src[n], missing = 0, append(missing, n+(from-first)*c.area)
		}
	}
	for k := range depth {
		r.slice(dst[k*c.area:][:c.area], first+k, src, from, a)
	}
	// A stretch spreads the same signal over more voxels.
	stretch := float32(move.whole.Det())
	for n := range dst {
		dst[n] *= stretch
	}
	for _, n := range missing {
		if n >= 0 && n < len(dst) {
			dst[n] = float32(math.NaN())
		}
	}
	return nil
}
