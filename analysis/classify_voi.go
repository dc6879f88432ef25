package analysis

import (
	"math"
	"sort"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// voi is the volume of interest, the box in which selections are held as bit sets: at least the foreground's, with a margin.
type voi struct {
	*Result
	// origin is the grid position of the VOI's first voxel. The margin may lie off the grid.
	origin     [3]int
	foreground *morph.Set
	spans      []span
	// bounds is set where a document is applied.
	bounds *bounds
}

// span is up to 64 foreground voxels that are adjacent in the fields, in the point sets and in one word of a set.
type span struct {
	word, slot, index int32
	shift, length     uint8
}

// all has a bit for each of the span's voxels, from bit 0.
func (s span) all() uint64 { return ^uint64(0) >> (64 - s.length) }

// newVOI leaves a margin of so many mm around the box.
func (r *Result) newVOI(box Box, margin float64) *voi {
	v := &voi{Result: r, spans: make([]span, 0, len(r.voxels)/24)}
	var size [3]int
	for axis, reach := range r.ball(margin).Reach() {
		v.origin[axis], size[axis] = box.Origin[axis]-reach, box.Size[axis]+2*reach
	}
	v.foreground = morph.New(size)
	for slot := 0; slot < len(r.voxels); {
		index := r.voxels[slot]
		i, j, k := r.Grid.Coords(int(index))
		x, y, z := i-v.origin[0], j-v.origin[1], k-v.origin[2]
		most := min(64-x&63, r.Grid.Size[0]-i, len(r.voxels)-slot)
		length := sort.Search(most, func(n int) bool { return r.voxels[slot+n] != index+int32(n) })
		s := span{int32((y+z*size[1])*v.foreground.Stride + x>>6), int32(slot), index, uint8(x & 63), uint8(length)}
		v.foreground.Words[s.word] |= s.all() << s.shift
		v.spans = append(v.spans, s)
		slot += length
	}
	return v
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

func (v *voi) newSet() *morph.Set { return morph.New(v.foreground.Size) }

// gridIndex returns where a voxel of the VOI is stored in the fields.
func (v *voi) gridIndex(x, y, z int) int {
	return v.Grid.Index(x+v.origin[0], y+v.origin[1], z+v.origin[2])
}

// position returns the RAS position of a voxel of the VOI.
func (v *voi) position(x, y, z int) volume.Vec3 {
	return v.Grid.Position(x+v.origin[0], y+v.origin[1], z+v.origin[2])
}

// nearest returns the voxel of the VOI at an RAS position.
func (v *voi) nearest(p volume.Vec3) (x, y, z int) {
	p = v.Grid.Affine.Inverse().Apply(p)
	round := func(axis int) int { return int(math.Floor(p[axis]+0.5)) - v.origin[axis] }
	return round(0), round(1), round(2)
}

// finestSpacing returns the shortest side of a voxel, in mm.
func (r *Result) finestSpacing() float64 {
	spacing := r.Grid.Spacing()
	return min(spacing[0], spacing[1], spacing[2])
}

// boxOf returns the block of the grid that holds a set, or one voxel for an empty set.
func (v *voi) boxOf(set *morph.Set) Box {
	low, high := set.Bounds()
	if high == low {
		return Box{v.box.Origin, [3]int{1, 1, 1}}
	}
	var box Box
	for axis := range low {
		box.Origin[axis], box.Size[axis] = v.origin[axis]+low[axis], high[axis]-low[axis]
	}
	return box
}

func (v *voi) fromGrid(run morph.Run) morph.Run {
	return morph.Run{X: run.X - v.origin[0], End: run.End - v.origin[0], Y: run.Y - v.origin[1], Z: run.Z - v.origin[2]}
}

// gridRuns returns the runs of a set in the grid's coordinates.
func (v *voi) gridRuns(set *morph.Set) (runs []morph.Run) {
	for run := range set.Runs() {
		runs = append(runs, morph.Run{X: run.X + v.origin[0], End: run.End + v.origin[0], Y: run.Y + v.origin[1], Z: run.Z + v.origin[2]})
	}
	return runs
}

// setOf needs runs of the grid that lie in the VOI.
func (v *voi) setOf(runs []morph.Run) *morph.Set {
	set := v.newSet()
	for _, run := range runs {
		set.Add(v.fromGrid(run))
	}
	return set
}

func (v *voi) decode(voxels Voxels) *morph.Set { return v.setOf(voxels.runs(v.Grid)) }

func (v *voi) encode(set *morph.Set) Voxels { return encodeRuns(v.Grid, v.gridRuns(set)) }
