package polygon

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func TestContainsIncludesTheOutlineAndIsEvenOdd(t *testing.T) {
	// A square that is wound twice round its middle.
	outline := []Point{{0, 0}, {4, 0}, {4, 3}, {1, 3}, {1, 1}, {3, 1}, {3, 4}, {0, 4}}
	for p, want := range map[Point]bool{{0.5, 2}: true, {2, 2}: false, {0, 0}: true, {2, 4}: true, {4, 1}: true, {3.5, 3.5}: false, {-1, 3}: false, {0.5, 3}: true} {
		if Contains(outline, p) != want {
			t.Errorf("%v: want %t", p, want)
		}
	}
}

func TestIndexAgreesWithContains(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 60 {
		// Whole coordinates put vertices and points on the borders of cells, and on each other.
		outline := make([]Point, 3+random.IntN(12))
		for i := range outline {
			outline[i] = Point{float64(random.IntN(24)*32 - 128), float64(random.IntN(24)*32 - 128)}
		}
		if trial%5 == 0 {
			outline[0][trial%2] = 1e20
		}
		index := NewIndex(outline, Point{}, Point{512, 512})
		for range 4000 {
			x, y := random.IntN(512), random.IntN(512)
			p, state := Point{float64(x), float64(y)}, index.State[x/2+y/2*Cells]
			if got := state == Inside || state == Edge && index.Exact(y/2, p); got != Contains(outline, p) {
				t.Fatalf("%v in %v: the index says %t", p, outline, got)
			}
		}
	}
}

func TestClipCutsACorner(t *testing.T) {
	got := Clip(Rectangle(Point{0, 0}, Point{2, 2}), Point{1, 1}, 1)
	if want := []Point{{1, 0}, {2, 0}, {2, 2}, {0, 2}, {0, 1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTraceAndSimplifyKeepAConcaveShape(t *testing.T) {
	member := func(x, y int) bool { return x >= -5 && x < 15 && y >= 0 && y < 20 && (x < 0 || x >= 10 || y >= 14) }
	var cells [][2]int
	for i := range 900 {
		if x, y := i%30-10, 24-i/30; member(x, y) {
			cells = append(cells, [2]int{x, y})
		}
	}
	traced, wrong := Trace(cells), 0
	simple := Simplify(traced, 8, 0)
	for i := range 900 {
		x, y := i%30-10, 24-i/30
		centre := Point{float64(x) + 0.5, float64(y) + 0.5}
		if Contains(traced, centre) != member(x, y) {
			t.Fatalf("cell %d, %d is on the wrong side", x, y)
		}
		if Contains(simple, centre) != member(x, y) {
			wrong++
		}
	}
	if len(simple) != 8 || wrong > len(cells)/20 {
		t.Errorf("%d vertices put %d cells on the wrong side", len(simple), wrong)
	}
}

func TestIndexOfAZigzagStaysSmall(t *testing.T) {
	outline := make([]Point, 10_000)
	for i := range outline {
		outline[i] = Point{float64(i) / 10_000, float64(i%2)*0.9 + float64(i)/100_000}
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	index := NewIndex(outline, Point{}, Point{1, 1})
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; taken > 16<<20 {
		t.Errorf("it took %d MB", taken>>20)
	}
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		p := Point{random.Float64(), random.Float64()}
		row := int(p[1] * Cells)
		state := index.State[row*Cells+int(p[0]*Cells)]
		if got := state == Inside || state == Edge && index.Exact(row, p); got != Contains(outline, p) {
			t.Fatalf("%v is inside: %t", p, got)
		}
	}
}
