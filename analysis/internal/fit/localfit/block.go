package localfit

import (
	"context"
	"iter"
	"slices"
)

// blockSide is the edge of the cubes that the sampled fits work through.
const blockSide = 32

// block is a copy of one cube of the problem, with a margin that a neighbourhood
// and one voxel more fit into. Its voxels, margin and all, are called cells.
type block struct {
	Problem
	// origin is the grid position of the cube's first voxel.
	origin       [3]int
	margin, side int
	// slots holds each cell's slot, or −1 in the background and off the grid.
	slots []int32
	// cells holds each cell's terms: 1 and its normalised values, or zeros in the background.
	cells []float32
	terms int
}

func newBlock(p Problem) *block {
	b := &block{Problem: p, margin: slices.Max(p.Radius[:]) + 1, terms: len(p.Fields) + 1}
	// The octree also fits the cube's far faces.
	b.side = blockSide + 1 + 2*b.margin
	b.slots = make([]int32, b.side*b.side*b.side)
	b.cells = make([]float32, len(b.slots)*b.terms)
	return b
}

// eachBlock loads, in turn, every cube that has foreground into a block, and calls the function made for that block.
func eachBlock(ctx context.Context, p Problem, newWork func(*block) func()) error {
	type worker struct {
		*block
		work func()
	}
	origins := blockOrigins(p)
	return eachPiece(ctx, p, len(origins), func() worker {
		b := newBlock(p)
		return worker{b, newWork(b)}
	}, func(w worker, n int) {
		w.load(origins[n])
		w.work()
	})
}

func blockOrigins(p Problem) (origins [][3]int) {
	set, seen := p.Foreground, map[[3]int]bool{}
	floor := func(at, axis int) int { return at - (at-set.Min[axis])%blockSide }
	for _, run := range set.Runs {
		i, j, k := set.Grid.Coords(int(run.Index))
		for origin := [3]int{floor(i, 0), floor(j, 1), floor(k, 2)}; origin[0] < i+int(run.Len); origin[0] += blockSide {
			if !seen[origin] {
				seen[origin], origins = true, append(origins, origin)
			}
		}
	}
	return origins
}

func (b *block) load(origin [3]int) {
	b.origin = origin
	clear(b.cells)
	for cell := range b.slots {
		b.slots[cell] = -1
	}
	left := origin[0] - b.margin
	for row := range b.side * b.side {
		for _, run := range b.Foreground.Row(origin[1]-b.margin+row%b.side, origin[2]-b.margin+row/b.side) {
			for i := max(int(run.I), left); i < min(int(run.I+run.Len), left+b.side); i++ {
				cell, along := row*b.side+i-left, i-int(run.I)
				b.slots[cell] = run.Slot + int32(along)
				terms := b.cells[cell*b.terms:][:b.terms]
				terms[0] = 1
				for n, field := range b.Fields {
					terms[n+1] = field.At(int(run.Index) + along)
				}
			}
		}
	}
}

// cell returns the cell of a position relative to the origin.
func (b *block) cell(at [3]int) int {
	return at[0] + b.margin + b.side*(at[1]+b.margin+b.side*(at[2]+b.margin))
}

// voxels yields the position and the cell of each foreground voxel in a cube.
func (b *block) voxels(corner [3]int, size int) iter.Seq2[[3]int, int] {
	return func(yield func([3]int, int) bool) {
		for z := corner[2]; z < corner[2]+size; z++ {
			for y := corner[1]; y < corner[1]+size; y++ {
				start := b.cell([3]int{0, y, z})
				for x := corner[0]; x < corner[0]+size; x++ {
					if b.slots[start+x] >= 0 && !yield([3]int{x, y, z}, start+x) {
						return
					}
				}
			}
		}
	}
}
