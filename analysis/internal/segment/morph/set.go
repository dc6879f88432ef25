// Package morph does binary morphology on sets of voxels, 64 to a word.
package morph

import (
	"iter"
	"math/bits"
	"slices"
)

// Set is a set of voxels in a box. Each row along x starts a new word, and the bits past its end are 0.
type Set struct {
	Size [3]int
	// Stride is the number of words in a row.
	Stride int
	Words  []uint64
}

// New returns an empty set.
func New(size [3]int) *Set {
	stride := (size[0] + 63) / 64
	return &Set{Size: size, Stride: stride, Words: make([]uint64, stride*size[1]*size[2])}
}

// Clone returns a copy.
func (s *Set) Clone() *Set { return &Set{s.Size, s.Stride, slices.Clone(s.Words)} }

// Row returns the words of one row.
func (s *Set) Row(y, z int) []uint64 { return s.Words[(y+z*s.Size[1])*s.Stride:][:s.Stride] }

func (s *Set) within(x, y, z int) bool {
	return uint(x) < uint(s.Size[0]) && uint(y) < uint(s.Size[1]) && uint(z) < uint(s.Size[2])
}

// Has reports whether the voxel, which may be outside the box, is in the set.
func (s *Set) Has(x, y, z int) bool { return s.within(x, y, z) && s.Row(y, z)[x>>6]>>(x&63)&1 != 0 }

// Put adds or removes a voxel. It ignores one outside the box.
func (s *Set) Put(x, y, z int, member bool) {
	switch {
	case !s.within(x, y, z):
	case member:
		s.Row(y, z)[x>>6] |= 1 << (x & 63)
	default:
		s.Row(y, z)[x>>6] &^= 1 << (x & 63)
	}
}

// Count returns the number of voxels.
func (s *Set) Count() int {
	n := 0
	for _, w := range s.Words {
		n += bits.OnesCount64(w)
	}
	return n
}

// Overlap returns the number of voxels in both sets. Like And, Or and AndNot, it needs sets of one size.
func (s *Set) Overlap(t *Set) int {
	n := 0
	for i, w := range t.Words {
		n += bits.OnesCount64(w & s.Words[i])
	}
	return n
}

// And keeps only the voxels that are also in t, and returns s.
func (s *Set) And(t *Set) *Set {
	for i, w := range t.Words {
		s.Words[i] &= w
	}
	return s
}

// Or adds the voxels of t, and returns s.
func (s *Set) Or(t *Set) *Set {
	for i, w := range t.Words {
		s.Words[i] |= w
	}
	return s
}

// AndNot removes the voxels of t, and returns s.
func (s *Set) AndNot(t *Set) *Set {
	for i, w := range t.Words {
		s.Words[i] &^= w
	}
	return s
}

// Complement returns the other voxels of the box.
func (s *Set) Complement() *Set {
	out := New(s.Size)
	for i, w := range s.Words {
		out.Words[i] = ^w
	}
	out.trim()
	return out
}

// trim clears the bits past the end of each row.
func (s *Set) trim() {
	last := ^uint64(0) >> (s.Stride*64 - s.Size[0])
	for i := s.Stride - 1; i < len(s.Words); i += s.Stride {
		s.Words[i] &= last
	}
}

// Bounds returns the smallest box, from low up to but without high, that holds the set. Both are zero for an empty set.
func (s *Set) Bounds() (low, high [3]int) {
	low = s.Size
	for z := range s.Size[2] {
		for y := range s.Size[1] {
			for i, w := range s.Row(y, z) {
				if w != 0 {
					low = [3]int{min(low[0], i*64+bits.TrailingZeros64(w)), min(low[1], y), min(low[2], z)}
					high = [3]int{max(high[0], i*64+bits.Len64(w)), max(high[1], y+1), z + 1}
				}
			}
		}
	}
	if high[0] == 0 {
		return high, high
	}
	return low, high
}

// Run is the voxels from X up to but without End, in one row.
type Run struct{ X, End, Y, Z int }

// Runs yields the longest runs of the set, in storage order.
func (s *Set) Runs() iter.Seq[Run] {
	return func(yield func(Run) bool) {
		for z := range s.Size[2] {
			for y := range s.Size[1] {
				row := s.Row(y, z)
				for x := nextBit(row, 0, 0); x < s.Size[0]; {
					end := nextBit(row, x, ^uint64(0))
					if !yield(Run{x, end, y, z}) {
						return
					}
					x = nextBit(row, end, 0)
				}
			}
		}
	}
}

// nextBit returns the first bit from x on that is set after an XOR with flip, or the end of the words.
func nextBit(row []uint64, x int, flip uint64) int {
	for i := x >> 6; i < len(row); i++ {
		if w := (row[i] ^ flip) >> (x & 63); w != 0 {
			return x + bits.TrailingZeros64(w)
		}
		x = (i + 1) * 64
	}
	return len(row) * 64
}

// Add adds a run that lies within the box.
func (s *Set) Add(run Run) {
	row := s.Row(run.Y, run.Z)
	for x := run.X; x < run.End; {
		n := min(run.End-x, 64-x&63)
		row[x>>6] |= ^uint64(0) >> (64 - n) << (x & 63)
		x += n
	}
}
