package brain

import (
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// cellMM bounds the cells that fine voxels are averaged into. The skull is thicker than that.
const cellMM = 2.3

// lattice is a grid whose cells are whole blocks of an image's voxels.
type lattice struct {
	grid         volume.Grid
	size, factor [3]int
	spacing      [3]float64
	// vertical is the axis nearest to the body's, and rises whether it runs towards the top of the head.
	vertical int
	rises    bool
}

func newLattice(grid volume.Grid) *lattice {
	l, steepest := &lattice{grid: grid}, 0.0
	for axis, step := range grid.Spacing() {
		l.factor[axis] = int(max(min(cellMM/step, float64(grid.Size[axis])), 1))
		l.size[axis], l.spacing[axis] = (grid.Size[axis]+l.factor[axis]-1)/l.factor[axis], step*float64(l.factor[axis])
		if slope := grid.Affine.Column(axis)[2] / step; math.Abs(slope) > steepest {
			l.vertical, l.rises, steepest = axis, slope > 0, math.Abs(slope)
		}
	}
	return l
}

func (l *lattice) cells() int { return l.size[0] * l.size[1] * l.size[2] }

// usable takes what is no magnitude, or no number, for no signal.
func usable(value float32) float32 {
	if value > 0 && value <= math.MaxFloat32 {
		return value
	}
	return 0
}

// sample returns each cell's mean.
func (l *lattice) sample(data []float32) []float32 {
	means, counts, size := make([]float32, l.cells()), make([]float32, l.cells()), l.grid.Size
	for row := range size[1] * size[2] {
		cell := l.size[0] * (row%size[1]/l.factor[1] + l.size[1]*(row/size[1]/l.factor[2]))
		for x := 0; x < size[0]; x, cell = x+l.factor[0], cell+1 {
			for _, value := range data[row*size[0]:][x:min(x+l.factor[0], size[0])] {
				means[cell] += usable(value)
				counts[cell]++
			}
		}
	}
	for n := range means {
		means[n] /= counts[n]
	}
	return means
}

// block returns 1 for the cells of the set, and 0 for the others.
func (l *lattice) block(set *morph.Set) *morph.Block {
	b := &morph.Block{Size: l.size, Values: make([]float32, l.cells())}
	b.Fill(set, 1)
	return b
}

// onGrid returns the voxels of a set of cells, with its steps smoothed away.
func (l *lattice) onGrid(set *morph.Set) *morph.Set {
	const smoothMM, inside = 2, 0.45
	shares, whole := l.block(set), l.block(morph.New(l.size).Complement())
	shares.Blur(l.ball(smoothMM))
	whole.Blur(l.ball(smoothMM))
	for n := range shares.Values {
		shares.Values[n] /= whole.Values[n]
	}
	xs, ys, zs := l.between(0), l.between(1), l.between(2)
	out, line := morph.New(l.grid.Size), make([]float32, l.size[0])
	for k, z := range zs {
		for j, y := range ys {
			clear(line)
			for corner := range 4 {
				weight := y.weights[corner&1] * z.weights[corner>>1]
				for n, share := range shares.Values[shares.Index(0, y.cells[corner&1], z.cells[corner>>1]):][:len(line)] {
					line[n] += weight * share
				}
			}
			for i, x := range xs {
				if x.weights[0]*line[x.cells[0]]+x.weights[1]*line[x.cells[1]] > inside {
					out.Put(i, j, k, true)
				}
			}
		}
	}
	return out
}

// blend is the two cells that a voxel lies between along one axis.
type blend struct {
	cells   [2]int
	weights [2]float32
}

func (l *lattice) between(axis int) []blend {
	blends := make([]blend, l.grid.Size[axis])
	for n := range blends {
		at := max((float32(n)+0.5)/float32(l.factor[axis])-0.5, 0)
		cell := int(at)
		past := at - float32(cell)
		blends[n] = blend{[2]int{cell, min(cell+1, l.size[axis]-1)}, [2]float32{1 - past, past}}
	}
	return blends
}

func (l *lattice) where(member func(n int) bool) *morph.Set { return setWhere(l.size, member) }

func setWhere(size [3]int, member func(n int) bool) *morph.Set {
	set := morph.New(size)
	for row := range size[1] * size[2] {
		words := set.Words[row*set.Stride:]
		for x := range size[0] {
			if member(row*size[0] + x) {
				words[x>>6] |= 1 << (x & 63)
			}
		}
	}
	return set
}
