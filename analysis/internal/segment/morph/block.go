package morph

import (
	"context"

	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// Block is a number for each voxel in a part of a Set's box.
type Block struct {
	Low, Size [3]int
	Values    []float32
}

// Around returns a block of zeros that holds s and a margin, within the box.
func Around(s *Set, margin [3]int) *Block {
	low, high := s.Bounds()
	b := new(Block)
	for axis := range low {
		b.Low[axis] = max(low[axis]-margin[axis], 0)
		b.Size[axis] = min(high[axis]+margin[axis], s.Size[axis]) - b.Low[axis]
	}
	b.Values = make([]float32, b.Size[0]*b.Size[1]*b.Size[2])
	return b
}

// Index returns where the voxel (x, y, z) of the set's box is stored.
func (b *Block) Index(x, y, z int) int {
	return x - b.Low[0] + b.Size[0]*(y-b.Low[1]+b.Size[1]*(z-b.Low[2]))
}

// Clip returns the part of a run that lies in the block, and its values. There may be none.
func (b *Block) Clip(run Run) (Run, []float32) {
	run.X, run.End = max(run.X, b.Low[0]), min(run.End, b.Low[0]+b.Size[0])
	if run.X >= run.End || uint(run.Y-b.Low[1]) >= uint(b.Size[1]) || uint(run.Z-b.Low[2]) >= uint(b.Size[2]) {
		return run, nil
	}
	return run, b.Values[b.Index(run.X, run.Y, run.Z):][:run.End-run.X]
}

// Fill gives the voxels of s a value.
func (b *Block) Fill(s *Set, value float32) {
	for run := range s.Runs() {
		_, values := b.Clip(run)
		for i := range values {
			values[i] = value
		}
	}
}

// Above returns the voxels of domain whose value is above the level.
func (b *Block) Above(domain *Set, level float32) *Set {
	out := New(domain.Size)
	for whole := range domain.Runs() {
		run, values := b.Clip(whole)
		row := out.Row(run.Y, run.Z)
		for i, v := range values {
			var bit uint64
			if v > level {
				bit = 1
			}
			row[(run.X+i)>>6] |= bit << ((run.X + i) & 63)
		}
	}
	return out
}

// Blur replaces each value by the mean over a box with the given half-widths
// in voxels. A fraction of a voxel counts by that fraction, and what is outside the block as 0.
func (b *Block) Blur(half [3]float64) {
	if len(b.Values) == 0 {
		return
	}
	row, slice := b.Size[0], b.Size[0]*b.Size[1]
	inBatches(b.Size[2], slice, func(first, end int) {
		blurAlong(b.Values[first*slice:end*slice], half[0], row)
		b.blurAcross(half[1], b.Size[1], row, first, end, slice)
	})
	inBatches(b.Size[1], row*b.Size[2], func(first, end int) { b.blurAcross(half[2], b.Size[2], slice, first, end, row) })
}

// inBatches spreads sheets of the given size over the cores, in batches that are worth a goroutine.
func inBatches(sheets, size int, do func(first, end int)) {
	batch := 1<<17/size + 1
	_ = parallel.For(context.Background(), (sheets+batch-1)/batch, func(_, n int) error { // nothing can fail
		do(n*batch, min((n+1)*batch, sheets))
		return nil
	})
}

func blurAlong(rows []float32, half float64, width int) {
	whole, part, scale := boxKernel(half)
	line := make([]float32, width+2*whole+2)
	for start := 0; start < len(rows); start += width {
		values := rows[start : start+width]
		copy(line[whole+1:], values)
		var sum float32
		for _, v := range line[:2*whole+2] {
			sum += v
		}
		first, ahead := line[1:][:width], line[2*whole+2:][:width]
		for x, before := range line[:width] {
			values[x] = (sum + part*(before+ahead[x])) * scale
			sum += ahead[x] - first[x]
		}
	}
}

func boxKernel(half float64) (whole int, part, scale float32) {
	whole = int(half)
	return whole, float32(half - float64(whole)), float32(1 / (2*half + 1))
}

// blurAcross blurs sheets of n rows, a whole row at a time.
func (b *Block) blurAcross(half float64, n, rowStep, firstSheet, endSheet, sheetStep int) {
	width := b.Size[0]
	whole, part, scale := boxKernel(half)
	padded, sums := make([]float32, (n+2*whole+2)*width), make([]float32, width)
	for sheet := firstSheet; sheet < endSheet; sheet++ {
		for i := range n {
			copy(padded[(whole+1+i)*width:], b.Values[sheet*sheetStep+i*rowStep:][:width])
		}
		clear(sums)
		for i := whole + 1; i < 2*whole+2; i++ {
			for x, v := range padded[i*width:][:width] {
				sums[x] += v
			}
		}
		for i := range n {
			out := b.Values[sheet*sheetStep+i*rowStep:][:width]
			before, first, ahead := padded[i*width:][:width], padded[(i+1)*width:][:width], padded[(i+2*whole+2)*width:][:width]
			for x, sum := range sums[:width] {
				out[x] = (sum + part*(before[x]+ahead[x])) * scale
				sums[x] = sum + ahead[x] - first[x]
			}
		}
	}
}

// Majority returns the voxels of domain around which s holds most of domain, in a box with the given half-widths.
func (s *Set) Majority(domain *Set, half [3]float64) *Set {
	// A vote is only won within the bounds of s, give or take the edge of the domain.
	votes := Around(s, [3]int{int(half[0]) + 1, int(half[1]) + 1, int(half[2]) + 1})
	votes.Fill(domain, -1)
	votes.Fill(s, 1)
	votes.Blur(half)
	// Ties are lost, whatever the rounding of the running sums.
	return votes.Above(domain, 1e-4)
}
