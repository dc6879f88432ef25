package modes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestShapesAreAModeOnTheSeamAndARidgeThatLeavesAMode(t *testing.T) {
	m, random := &Density{Width: 128, Height: 100, Counts: make([]float64, 128*100)}, rand.New(rand.NewPCG(1, 2))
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

// A shape is drawn by its outer outline, so one that ran around the mode would select the mode too.
func TestRidgesOnBothSidesOfAModeStayApart(t *testing.T) {
	m := &Density{Width: 128, Height: 100, Counts: make([]float64, 128*100)}
	for i := range m.Counts {
		x, y := float64(i%m.Width-64), float64(i/m.Width-50)
		m.Counts[i] = (5000*math.Exp(-x*x/32) + 200*math.Exp(-math.Abs(x)/20)) * math.Exp(-y*y/8)
	}
	shapes := m.Shapes()
	if len(shapes) != 3 {
		t.Fatalf("found %d shapes, want the mode and a ridge on each side", len(shapes))
	}
	for _, ridge := range shapes[1:] {
		left := ridge.Cells[0][0] < 64
		if slices.ContainsFunc(ridge.Cells, func(c [2]int) bool { return c[0] < 64 != left }) {
			t.Errorf("the ridge from %v runs past the mode", ridge.Cells[0])
		}
	}
}
