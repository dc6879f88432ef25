package analysis

import (
	"math"
	"sort"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// voi is the volume of interest, the box in which selections are held as bit sets: the foreground's, with a margin.
type voi struct {
	*Result
	// origin is the grid position of the VOI's first voxel. The margin may lie off the grid.
	origin     [3]int
	foreground *morph.Set
	spans      []span
}

// span is up to 64 foreground voxels that are adjacent in the fields, in the point sets and in one word of a set.
type span struct {
	word, slot, index int32
	shift, length     uint8
}

// all has a bit for each of the span's voxels, from bit 0.
func (s span) all() uint64 { return ^uint64(0) >> (64 - s.length) }

// newVOI leaves a margin of so many mm.
func (r *Result) newVOI(margin float64) *voi {
	f := &voi{Result: r, spans: make([]span, 0, len(r.voxels)/24)}
	var size [3]int
	for axis, reach := range r.ball(margin).Reach() {
		f.origin[axis], size[axis] = r.box.Origin[axis]-reach, r.box.Size[axis]+2*reach
	}
	f.foreground = morph.New(size)
	for slot := 0; slot < len(r.voxels); {
		index := r.voxels[slot]
		i, j, k := r.Grid.Coords(int(index))
		x, y, z := i-f.origin[0], j-f.origin[1], k-f.origin[2]
		most := min(64-x&63, r.Grid.Size[0]-i, len(r.voxels)-slot)
		length := sort.Search(most, func(n int) bool { return r.voxels[slot+n] != index+int32(n) })
		s := span{int32((y+z*size[1])*f.foreground.Stride + x>>6), int32(slot), index, uint8(x & 63), uint8(length)}
		f.foreground.Words[s.word] |= s.all() << s.shift
		f.spans = append(f.spans, s)
		slot += length
	}
	return f
}

// maxReach bounds a ball in voxels, which only matters for voxels far smaller than any MRI's.
const maxReach = 100

// ball returns a radius in voxels along each axis. It does not leave a foreground of one slice.
func (r *Result) ball(mm float64) morph.Ball {
	var ball morph.Ball
	for axis, step := range r.Grid.Spacing() {
		if r.box.Size[axis] > 1 {
			ball[axis] = min(mm/step, maxReach)
		}
	}
	return ball
}

func (f *voi) newSet() *morph.Set { return morph.New(f.foreground.Size) }

// gridIndex returns where a voxel of the VOI is stored in the fields.
func (f *voi) gridIndex(x, y, z int) int {
	return f.Grid.Index(x+f.origin[0], y+f.origin[1], z+f.origin[2])
}

// position returns the RAS position of a voxel of the VOI.
func (f *voi) position(x, y, z int) volume.Vec3 {
	return f.Grid.Position(x+f.origin[0], y+f.origin[1], z+f.origin[2])
}

// nearest returns the voxel of the VOI at an RAS position.
func (f *voi) nearest(p volume.Vec3) (x, y, z int) {
	p = f.Grid.Affine.Inverse().Apply(p)
	round := func(axis int) int { return int(math.Floor(p[axis]+0.5)) - f.origin[axis] }
	return round(0), round(1), round(2)
}

// finestSpacing returns the shortest side of a voxel, in mm.
func (r *Result) finestSpacing() float64 {
	spacing := r.Grid.Spacing()
	return min(spacing[0], spacing[1], spacing[2])
}

// boxOf returns the block of the grid that holds a set of foreground voxels, or one voxel for an empty set.
func (f *voi) boxOf(set *morph.Set) Box {
	var box Box
	low, high := set.Bounds()
	for axis := range low {
		box.Origin[axis], box.Size[axis] = max(f.origin[axis]+low[axis], f.box.Origin[axis]), max(high[axis]-low[axis], 1)
	}
	return box
}
