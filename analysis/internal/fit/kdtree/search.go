package kdtree

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

// Nearest keeps the k nearest of the points that it is offered.
type Nearest struct {
	k int
	// Bound is the squared distance that a point must be within to be worth offering.
	Bound float32
	found []entry
	ids   []int32
}

// NewNearest returns an empty collection without a bound.
func NewNearest(k int) *Nearest { return &Nearest{k: k, Bound: math.MaxFloat32} }

// Offer adds a point at that squared distance.
func (n *Nearest) Offer(square float32, id int32) {
	if n.found = append(n.found, newEntry(square, id)); len(n.found) == 4*n.k {
		n.trim()
	}
}

func (n *Nearest) trim() {
	if len(n.found) >= n.k {
		selectNth(n.found, n.k-1)
		n.found = n.found[:n.k]
		n.Bound = n.found[n.k-1].value()
	}
}

// IDs returns the nearest points, in no order. They are valid until the next call.
func (n *Nearest) IDs() []int32 {
	n.trim()
	n.ids = n.ids[:0]
	for _, e := range n.found {
		n.ids = append(n.ids, e.id())
	}
	return n.ids
}

// Search is a series of queries by one goroutine. Which of several equally
// distant points is found depends on the queries before.
type Search struct {
	tree    *Tree
	nearest *Nearest
	squares *kernel.Row
}

// NewSearch starts a search for the k nearest points, or all if there are fewer.
func (t *Tree) NewSearch(k int) *Search {
	return &Search{tree: t, nearest: NewNearest(min(k, len(t.IDs))), squares: new(kernel.Row)}
}

// Around returns the positions of the points nearest to the centre. They are valid until the next call.
func (s *Search) Around(centre []float32) []int32 {
	// A bound a little above the last query's nearly always holds enough points, and few more.
	const slack, growth, least = 1.2, 2, 1e-10
	n := s.nearest
	for n.Bound = slack*n.Bound + least; ; n.Bound *= growth {
		n.found = n.found[:0]
		if s.visit(0, centre); len(n.found) >= n.k {
			return n.IDs()
		}
	}
}

func (s *Search) visit(at int32, centre []float32) {
	t := s.tree
	if t.nodes[at].second == 0 {
		s.scan(t.nodes[at].leaf, centre)
		return
	}
	near, far := at+1, t.nodes[at].second
	toNear, toFar := t.nodes[near].distance(centre), t.nodes[far].distance(centre)
	if toFar < toNear {
		near, far, toNear, toFar = far, near, toFar, toNear
	}
	if toNear < s.nearest.Bound {
		s.visit(near, centre)
	}
	if toFar < s.nearest.Bound {
		s.visit(far, centre)
	}
}

func (s *Search) scan(leaf int32, centre []float32) {
	var found [kernel.Lanes / 8]uint8
	kernel.Within(&found, s.squares, s.tree.leaves[int(leaf)*len(centre):], centre, s.nearest.Bound)
	for first := 0; first < kernel.Lanes; first += 64 {
		for lanes := binary.LittleEndian.Uint64(found[first/8:]); lanes != 0; lanes &= lanes - 1 {
			lane := first + bits.TrailingZeros64(lanes)
			s.nearest.Offer(s.squares[lane], leaf*kernel.Lanes+int32(lane))
		}
	}
}
