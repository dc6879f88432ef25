package localfit

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

const (
	// A node is divided if the range of its saliency is above splitRange, the
	// paper's t_s. A leaf has one fit if it is below constantRange, t_e.
	splitRange    = 0.03
	constantRange = 0.01
	// largestLeaf already spares 511 fits in 512. Larger leaves would add only error.
	largestLeaf = 8
)

// Octree is MonteCarlo with fewer fits where the gradients of the fields change
// little: a leaf repeats the fit of its centre, or interpolates those of its corners
// (the paper, sections 4.1 and 4.3).
func Octree(ctx context.Context, p Problem) error {
	greatest, err := greatestGradients(ctx, p)
	if err != nil {
		return err
	}
	return eachBlock(ctx, p, func(b *block) func() {
		tree := newOctree(b)
		return func() {
			tree.saliency.measure(b, greatest)
			tree.fitBlock()
		}
	})
}

// leaf is a cube of voxels, and the sites that its fits come from.
type leaf struct {
	corner [3]int
	size   int
	// sites holds the centre of a constant leaf, or else the eight corners, x running fastest.
	sites    [8]int32
	constant bool
}

type octree struct {
	*block
	saliency *saliency
	leaves   []leaf
	// largest is the side of the largest leaf.
	largest int
	// A site is a cell that is fitted. siteAt holds one more than each cell's site, or 0.
	siteAt []int32
	fits   []fit
	fitter *fitter
	drawn  samples

	out  Batch
	sink func(*Batch)
}

func newOctree(b *block) *octree {
	rows := func() []kernel.Row { return make([]kernel.Row, len(b.Fields)) }
	o := &octree{
		block: b, saliency: newSaliency(b), siteAt: make([]int32, len(b.slots)),
		out: Batch{Mean: rows(), E1: rows(), E2: rows()}, sink: b.NewSink(),
	}
	o.largest = largestLeaf
	if slices.Contains(b.Radius[:], 0) {
		// A leaf is a cube, and would hand one slice the fits of another.
		o.largest = 1
	}
	o.fitter = newFitter(len(b.Fields), func(batch *Batch) {
		for lane, site := range batch.Slots {
			f := &o.fits[site]
			for n := range batch.Mean {
				f.mean[n], f.e[0][n], f.e[1][n] = batch.Mean[n][lane], batch.E1[n][lane], batch.E2[n][lane]
			}
		}
	})
	return o
}

func (o *octree) fitBlock() {
	o.leaves, o.fits = o.leaves[:0], o.fits[:0]
	clear(o.siteAt)
	o.divide([3]int{}, blockSide)
	o.fitter.flush()
	for _, l := range o.leaves {
		o.fill(l)
	}
	o.flush()
}

// cornerOf returns corner n of a cube, where bit 0 of n is x.
func cornerOf(first [3]int, size, n int) [3]int {
	return [3]int{first[0] + n&1*size, first[1] + n>>1&1*size, first[2] + n>>2*size}
}

func (o *octree) divide(corner [3]int, size int) {
	low, high := float32(math.MaxFloat32), float32(-1)
	for _, cell := range o.voxels(corner, size) {
		s := o.saliency.at(cell)
		if low, high = min(low, s), max(high, s); high-low > splitRange {
			break
		}
	}
	if high < low {
		return
	}
	if spread := high - low; size <= o.largest && spread <= splitRange && o.addLeaf(corner, size, spread < constantRange) {
		return
	}
	for n := range 8 {
		o.divide(cornerOf(corner, size/2, n), size/2)
	}
}

// addLeaf adds the leaf, unless one of its sites lies in the background.
func (o *octree) addLeaf(corner [3]int, size int, constant bool) bool {
	cells := make([]int, 0, 8)
	if constant {
		cells = append(cells, o.cell(cornerOf(corner, size/2, 7)))
	} else {
		for n := range 8 {
			cells = append(cells, o.cell(cornerOf(corner, size, n)))
		}
	}
	for _, cell := range cells {
		if o.slots[cell] < 0 {
			return false
		}
	}
	l := leaf{corner: corner, size: size, constant: constant}
	for n, cell := range cells {
		if o.siteAt[cell] == 0 {
			o.fits = append(o.fits, fit{})
			o.siteAt[cell] = int32(len(o.fits))
			o.sample(&o.drawn, cell)
			o.fitter.add(o.siteAt[cell]-1, &o.drawn)
		}
		l.sites[n] = o.siteAt[cell] - 1
	}
	o.leaves = append(o.leaves, l)
	return true
}

// fill hands on a fit for each voxel of a leaf.
func (o *octree) fill(l leaf) {
	if l.constant {
		for _, cell := range o.voxels(l.corner, l.size) {
			o.emit(cell, &o.fits[l.sites[0]])
		}
		return
	}
	var corners [8]fit
	for n, site := range l.sites {
		corners[n] = o.fits[site]
	}
	between := newInterpolation(corners, len(o.Fields))
	for at, cell := range o.voxels(l.corner, l.size) {
		var fractions [3]float32
		for axis := range fractions {
			fractions[axis] = float32(at[axis]-l.corner[axis]) / float32(l.size)
		}
		f := between.at(fractions)
		o.emit(cell, &f)
	}
}

func (o *octree) emit(cell int, f *fit) {
	lane := len(o.out.Slots)
	for n := range o.out.Mean {
		o.out.Mean[n][lane], o.out.E1[n][lane], o.out.E2[n][lane] = f.mean[n], f.e[0][n], f.e[1][n]
	}
	if o.out.Slots = append(o.out.Slots, o.slots[cell]); lane+1 == kernel.Lanes {
		o.flush()
	}
}

func (o *octree) flush() {
	o.sink(&o.out)
	o.out.Slots = o.out.Slots[:0]
}
