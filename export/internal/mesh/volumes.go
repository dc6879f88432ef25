package mesh

import (
	"context"
	"math"
	"slices"
)

const (
	// volumeTolerance is the share by which a shell's volume may differ from that of its voxels.
	volumeTolerance = 0.001
	volumeRounds    = 14
)

// shell is one connected part of a surface: the outside of a piece, or the wall of a cavity, whose volume is negative.
type shell struct {
	wanted, enclosed float64
	vertices         int
	// shift is added to the reach of all its vertices. The one that gives the wanted volume is between low and high.
	shift, low, high float64
}

// restoreVolumes widens or narrows each shell until it encloses as much as its voxels do, as far as its vertices can slide.
// What is still lacking then is spread over all of them.
func (s *surface) restoreVolumes(ctx context.Context, samples int) error {
	shellOf, count := s.shells()
	s.fitVolumes(ctx, shellOf, count, samples)
	s.fitVolumes(ctx, make([]int32, len(shellOf)), 1, samples)
	return ctx.Err()
}

func (s *surface) fitVolumes(ctx context.Context, shellOf []int32, count, samples int) {
	shells := slices.Repeat([]shell{{low: -1, high: 1}}, count)
	for n, c := range s.crossings {
		sh := &shells[shellOf[n]]
		sh.vertices++
		// By the divergence theorem, the voxels' faces across one axis give the volume.
		// Each is marked by a crossing on the line through the voxels' centres.
		i, j, k := s.grid.Coords(int(min(c.in, c.out)))
		if step := c.out - c.in; (step == 1 || step == -1) && j%samples == 0 && k%samples == 0 {
			sh.wanted += float64(step) * (float64(i/samples) + 0.5) * float64(samples*samples*samples)
		}
	}
	smoothed := slices.Clone(s.crossings)
	for round := 0; round < volumeRounds && ctx.Err() == nil; round++ {
		m := s.triangulate()
		for _, t := range m.Triangles {
			shells[shellOf[t[0]]].enclosed += m.Vertices[t[0]].Dot(m.normal(t)) / 6
		}
		settled := true
		for n := range shells {
			settled = shells[n].adjust() && settled
		}
		if settled {
			return
		}
		for n, c := range smoothed {
			s.crossings[n].reach = clamped(c.reach + shells[shellOf[n]].shift)
		}
	}
}

// adjust reports whether the enclosed volume is right, and else takes a step towards it.
func (sh *shell) adjust() bool {
	lacking := sh.wanted - sh.enclosed
	sh.enclosed = 0
	switch {
	case math.Abs(lacking) <= volumeTolerance*math.Abs(sh.wanted):
		return true
	case lacking > 0:
		sh.low = sh.shift
	default:
		sh.high = sh.shift
	}
	// A shift by 1 sweeps about half a cube for each vertex.
	if sh.shift += 2 * lacking / float64(sh.vertices); sh.shift <= sh.low || sh.shift >= sh.high {
		sh.shift = (sh.low + sh.high) / 2
	}
	return false
}

// shells numbers the connected parts, and returns the one of each crossing.
func (s *surface) shells() (shellOf []int32, count int) {
	parent := make([]int32, len(s.crossings))
	for n := range parent {
		parent[n] = int32(n)
	}
	root := func(n int32) int32 {
		for parent[n] != n {
			parent[n] = parent[parent[n]]
			n = parent[n]
		}
		return n
	}
	for _, polygon := range s.polygons {
		for _, vertex := range polygon[1:] {
			a, b := root(polygon[0]), root(vertex)
			parent[max(a, b)] = min(a, b)
		}
	}
	shellOf = make([]int32, len(parent))
	for n := range shellOf {
		if first := root(int32(n)); int(first) < n {
			shellOf[n] = shellOf[first]
		} else {
			shellOf[n] = int32(count)
			count++
		}
	}
	return shellOf, count
}
