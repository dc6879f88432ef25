package localfit

import (
	"context"
	"math/bits"

	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
)

// A tile is this many rows by this many slices, at the foreground's full width.
// For four fields and a head at 1 mm, its running sums fit a megabyte of cache.
const tileRows, tileSlices = 32, 32

// Exact takes the moments of the whole box around each voxel, with running sums
// along the three axes. The values are first rounded to integers so small that
// every sum of products is exact in float64: nothing drifts and nothing cancels.
func Exact(ctx context.Context, p Problem) error {
	return eachTile(ctx, p, func() *boxSums { return newBoxSums(p) })
}

func eachTile(ctx context.Context, p Problem, newSums func() *boxSums) error {
	set := p.Foreground
	bands, slabs := ceilDiv(set.Max[1]-set.Min[1], tileRows), ceilDiv(set.Max[2]-set.Min[2], tileSlices)
	return eachPiece(ctx, p, bands*slabs, newSums, func(b *boxSums, tile int) {
		j, k := set.Min[1]+tile%bands*tileRows, set.Min[2]+tile/bands*tileSlices
		b.fitTile(j, min(j+tileRows, set.Max[1]), k, min(k+tileSlices, set.Max[2]))
	})
}

// boxSums sweeps tiles. A voxel's terms are 1 and its values, times levels, or all zero in the
// background, and its moments are the products of every two terms: so they
// include the count and the plain sums.
type boxSums struct {
	Problem
	*fitter
	// finish empties the fitter's lanes.
	finish     func()
	quantizers []kernel.Quantizer
	// A line holds one number for each voxel of a row, from origin on, with room
	// for the box and for whole vectors at both ends.
	origin, line int
	moments      int

	// entering and leaving have a line for each term of the rows that the box gains and loses.
	entering, leaving []float64
	// The rest have a line for each moment: alongZ for each row of the tile and its margin.
	alongZ      []float64
	alongY, box []float64
	nothing     []float64
	// rounded has a line for each row of targets, the fitter's inputs.
	rounded []float32
	targets []*kernel.Row
	// levels is the integer that stands for 1.
	levels float64
}

func newBoxSums(p Problem) *boxSums {
	set, terms := p.Foreground, len(p.Fields)+1
	width, height, depth := 2*p.Radius[0]+1, 2*p.Radius[1]+1, 2*p.Radius[2]+1
	b := &boxSums{Problem: p, fitter: newFitter(len(p.Fields), p.NewSink()), origin: set.Min[0] - p.Radius[0], moments: eigen.Elements(terms)}
	b.finish = b.flush
	b.line = roundUp(set.Max[0]-set.Min[0]+width+kernel.BoxSumStride, 2*kernel.Stride)
	b.levels = float64(int(1) << ((53 - bits.Len(uint(width*height*depth))) / 2))
	for _, f := range p.Fields {
		b.quantizers = append(b.quantizers, kernel.Quantizer{Low: f.Low, Scale: b.levels / (f.High - f.Low), Top: b.levels})
	}
	lines := func(n int) []float64 { return hugepage.Make[float64](n * b.line) }
	b.entering, b.leaving = lines(terms), lines(terms)
	b.alongZ, b.alongY, b.box, b.nothing = lines((tileRows+height-1)*b.moments), lines(b.moments), lines(b.moments), lines(b.moments)
	b.rounded, b.targets = make([]float32, b.moments*b.line), make([]*kernel.Row, b.moments)
	b.targets[0] = b.weight
	for i := range p.Fields {
		b.targets[eigen.Index(i+1, 0)] = &b.batch.Mean[i]
		for j := range i + 1 {
			b.targets[eigen.Index(i+1, j+1)] = &b.solver.Matrix[eigen.Index(i, j)]
		}
	}
	return b
}

// fitTile fits rows j0 to j1 of slices k0 to k1, the upper bounds left out.
func (b *boxSums) fitTile(j0, j1, k0, k1 int) {
	r, slabRadius, set := b.Radius[1], b.Radius[2], b.Foreground
	sumsOf := func(j int) []float64 {
		if j < j0-r {
			return b.nothing
		}
		return b.alongZ[(j-j0+r)*len(b.alongY):][:len(b.alongY)]
	}
	clear(b.alongZ)
	for k := k0 - 2*slabRadius; k < k1; k++ {
		clear(b.alongY)
		for j := j0 - r; j < j1+r; j++ {
			var leaving []foreground.Run
			if k > k0 {
				leaving = set.Row(j, k-slabRadius-1)
			}
			b.slideZ(sumsOf(j), set.Row(j, k+slabRadius), leaving)
			if k < k0 {
				continue
			}
			kernel.Slide(b.alongY, sumsOf(j), sumsOf(j-2*r-1))
			if j-r >= j0 {
				b.fitRow(set.Row(j-r, k))
			}
		}
	}
	b.finish()
}

// span returns the part of a line that some runs cover.
func (b *boxSums) span(runs []foreground.Run) (from, to int) {
	if len(runs) == 0 {
		return b.line, 0
	}
	last := runs[len(runs)-1]
	return int(runs[0].I) - b.origin, int(last.I+last.Len) - b.origin
}

// slideZ moves the sums of one row on by a slice.
func (b *boxSums) slideZ(sums []float64, entering, leaving []foreground.Run) {
	from, to := b.span(entering)
	otherFrom, otherTo := b.span(leaving)
	from, to = min(from, otherFrom)&^(kernel.Stride-1), roundUp(max(to, otherTo), kernel.Stride)
	if from >= to {
		return
	}
	b.loadTerms(b.entering, entering, from, to)
	b.loadTerms(b.leaving, leaving, from, to)
	moment := from
	for i := from; i < len(b.entering); i += b.line {
		for j := from; j <= i; j += b.line {
			kernel.SlideProducts(sums[moment:][:to-from], b.entering[i:], b.entering[j:], b.leaving[i:], b.leaving[j:])
			moment += b.line
		}
	}
}

func (b *boxSums) loadTerms(terms []float64, runs []foreground.Run, from, to int) {
	for start := 0; start < len(terms); start += b.line {
		clear(terms[start+from : start+to])
	}
	for _, run := range runs {
		at := int(run.I) - b.origin
		present := terms[at:][:run.Len]
		for i := range present {
			present[i] = b.levels
		}
		for n, field := range b.Fields {
			kernel.Quantize(terms[(n+1)*b.line+at:][:run.Len], run.Of(field.Data), &b.quantizers[n])
		}
	}
}

// fitRow finishes the sums of one row along x, and passes its voxels to the fitter.
func (b *boxSums) fitRow(runs []foreground.Run) {
	from, to := b.span(runs)
	if from >= to {
		return
	}
	length := roundUp(to-from, kernel.Stride)
	sum := func(i, j int) []float64 { return b.box[eigen.Index(i, j)*b.line:] }
	for start := 0; start < len(b.box); start += b.line {
		kernel.BoxSum(b.box[start:][:roundUp(length, kernel.BoxSumStride)], b.alongY[start+from-b.Radius[0]:], 2*b.Radius[0]+1)
	}
	for i := range len(b.Fields) + 1 {
		kernel.ToFloat32(b.rounded[eigen.Index(i, 0)*b.line:][:length], sum(i, 0))
		for j := 1; j <= i; j++ {
			kernel.Scatter(b.rounded[eigen.Index(i, j)*b.line:][:length], sum(0, 0), sum(i, j), sum(i, 0), sum(j, 0))
		}
	}
	for _, run := range runs {
		at := int(run.I) - b.origin - from
		for slot, end := run.Slot, run.Slot+run.Len; slot < end; {
			lane := len(b.batch.Slots)
			count := min(int(end-slot), kernel.Lanes-lane)
			for moment, target := range b.targets {
				copy(target[lane:], b.rounded[moment*b.line+at:][:count])
			}
			for range count {
				b.batch.Slots = append(b.batch.Slots, slot)
				slot++
			}
			if at += count; lane+count == kernel.Lanes {
				b.finish()
			}
		}
	}
}
