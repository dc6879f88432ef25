package kdtree

import (
	"math"
	"math/bits"
	"slices"
)

// entry packs a number that is not negative above an identifier. Entries order
// as their numbers do, and no two are equal.
type entry uint64

func newEntry(value float32, id int32) entry { return entry(math.Float32bits(value))<<32 | entry(id) }

func (e entry) value() float32 { return math.Float32frombits(uint32(e >> 32)) }
func (e entry) id() int32      { return int32(e) }

// selectNth puts at n the entry that sorting would, with the smaller ones before it.
func selectNth(entries []entry, n int) {
	// An order that defeats the pivots is sorted in the end, which bounds the time.
	for rounds := 0; len(entries) > 2 && rounds < 64; rounds++ {
		last, middle := len(entries)-1, len(entries)/2
		a, b, c := entries[0], entries[middle], entries[last]
		pivot := max(min(a, b), min(max(a, b), c))
		// The pivot leaves the slice, and the last entry takes its place.
		switch pivot {
		case a:
			entries[0] = c
		case b:
			entries[middle] = c
		}
		// The comparisons cannot be predicted, so this partition has no branch.
		below := 0
		for i, e := range entries[:last] {
			entries[i], entries[below] = entries[below], e
			_, less := bits.Sub64(uint64(e), uint64(pivot), 0)
			below += int(less)
		}
		entries[last] = entries[below]
		entries[below] = pivot
		switch {
		case n == below:
			return
		case n < below:
			entries = entries[:below]
		default:
			entries, n = entries[below+1:], n-below-1
		}
	}
	slices.Sort(entries)
}
