package relief

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestShapesAreAModeOnTheSeamAndARidgeThatLeavesAMode(t *testing.T) {
	m, random := &Map{Width: 128, Height: 100, Counts: make([]float64, 128*100)}, rand.New(rand.NewPCG(1, 2))
	scatter := func(n int, at func() (x, y float64)) {
		for range n {
			x, y := at()
			m.Counts[m.index(int(math.Floor(x+1.5*random.NormFloat64())), int(y+1.5*random.NormFloat64()))]++
		}
	}
	scatter(50_000, func() (x, y float64) { return 128, 20 })
	scatter(200_000, func() (x, y float64) { return 30, 50 })
	// This one falls all the way, so it has no mode of its own.
	scatter(20_000, func() (x, y float64) { return 30 + 60*(1-math.Sqrt(random.Float64())), 50 })

	shapes := m.Shapes()
	holds := func(s Shape, x, y int) bool {
		return slices.ContainsFunc(s.Cells, func(c [2]int) bool { return m.index(c[0], c[1]) == m.index(x, y) })
	}
	if len(shapes) != 3 {
		t.Fatalf("found %d shapes, want 3", len(shapes))
	}
	if s := shapes[0]; s.Ridge || !holds(s, 30, 50) || s.Share < 0.6 {
		t.Errorf("the first is not the large mode: %v, %.2f", s.Cells[0], s.Share)
	}
	if s := shapes[1]; s.Ridge || !holds(s, 126, 20) || !holds(s, 1, 79) {
		t.Errorf("the second does not cross the seam: %v", s.Cells[0])
	}
	if s := shapes[2]; !s.Ridge || !holds(s, 45, 50) || !holds(s, 75, 50) {
		t.Errorf("the third is not the ridge: %v", s.Cells[0])
	}
}
