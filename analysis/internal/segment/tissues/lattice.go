package tissues

import (
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// lattice is the domain in coarse cells, on which many foci can be tried. A cell has the kind of its middle voxel.
type lattice struct {
	// stride is the side of a cell in voxels, and spacing in mm.
	stride  [3]int
	spacing [3]float64
	domain  *morph.Set
	// ofKind has the cells of each kind, and counts their numbers.
	ofKind []*morph.Set
	counts []float32
}

func newLattice(s *scan) *lattice {
	l := new(lattice)
	for mm := cellMM; l.stride[0] == 0 || len(s.kind)/(l.stride[0]*l.stride[1]*l.stride[2]) > maxCells; mm *= 1.1 {
		for axis, spacing := range s.Spacing {
			l.stride[axis] = int(min(max(math.Round(mm/spacing), 1), float64(s.Domain.Size[axis])))
		}
	}
	var size [3]int
	for axis, stride := range l.stride {
		size[axis], l.spacing[axis] = (s.Domain.Size[axis]+stride-1)/stride, float64(stride)*s.Spacing[axis]
	}
	for range s.centres {
		l.ofKind = append(l.ofKind, morph.New(size))
	}
	middle := func(at, axis int) bool { return at%l.stride[axis] == l.stride[axis]/2 }
	for n, run := range s.runs {
		if !middle(run.Y, 1) || !middle(run.Z, 2) {
			continue
		}
		for i, kind := range s.kindsOf(n) {
			if middle(run.X+i, 0) {
				l.ofKind[kind].Put((run.X+i)/l.stride[0], run.Y/l.stride[1], run.Z/l.stride[2], true)
			}
		}
	}
	l.domain = l.cellsOf(math.MaxUint64)
	l.counts = l.census(l.domain)
	return l
}

func (l *lattice) cellsOf(chosen kinds) *morph.Set {
	cells := morph.New(l.ofKind[0].Size)
	for kind, own := range l.ofKind {
		if chosen>>kind&1 != 0 {
			cells.Or(own)
		}
	}
	return cells
}

// census counts the cells of each kind in a set.
func (l *lattice) census(cells *morph.Set) []float32 {
	counts := make([]float32, len(l.ofKind))
	for kind, own := range l.ofKind {
		counts[kind] = float32(own.Overlap(cells))
	}
	return counts
}

func (l *lattice) ball(mm float64) morph.Ball { return ballOf(mm, l.spacing, l.domain.Size) }

// ballOf returns a radius in steps along each axis. It is flat across a slab that it would fill.
func ballOf(mm float64, spacing [3]float64, size [3]int) (ball morph.Ball) {
	for axis, step := range spacing {
		if radius := mm / step; float64(size[axis]) > 4*radius+1 {
			ball[axis] = radius
		}
	}
	return ball
}

// voxelsIn returns the voxels of the domain that lie in some cells.
func (l *lattice) voxelsIn(cells, domain *morph.Set) *morph.Set {
	voxels, size := morph.New(domain.Size), domain.Size
	for run := range cells.Runs() {
		for z := run.Z * l.stride[2]; z < min((run.Z+1)*l.stride[2], size[2]); z++ {
			for y := run.Y * l.stride[1]; y < min((run.Y+1)*l.stride[1], size[1]); y++ {
				voxels.Add(morph.Run{X: run.X * l.stride[0], End: min(run.End*l.stride[0], size[0]), Y: y, Z: z})
			}
		}
	}
	return voxels.And(domain)
}
