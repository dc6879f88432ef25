package kdtree

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAroundAgreesWithAFullScan(t *testing.T) {
	const k = 100
	for _, c := range []struct{ count, dimensions, levels int }{
		{1, 2, 1000}, {60, 3, 1000}, {128, 2, 1000}, {3001, 4, 1 << 20}, {2000, 8, 1000}, {5000, 2, 3},
	} {
		random := rand.New(rand.NewPCG(uint64(c.count), 0))
		points := make([]float32, c.count*c.dimensions)
		for n := range points {
			points[n] = float32(math.Pow(float64(random.IntN(c.levels))/float64(c.levels), 3))
		}
		tree, err := New(t.Context(), points, c.dimensions)
		if err != nil {
			t.Fatal(err)
		}
		search, centre := tree.NewSearch(k), make([]float32, c.dimensions)
		distance := func(id int32) (square float64) {
			for d, v := range centre {
				square += math.Pow(float64(points[int(id)*c.dimensions+d]-v), 2)
			}
			return square
		}
		for position := 0; position < c.count; position += 53 {
			tree.Point(centre, int32(position))
			var got, want []float64
			for _, near := range search.Around(centre) {
				got = append(got, distance(tree.IDs[near]))
			}
			for id := range c.count {
				want = append(want, distance(int32(id)))
			}
			slices.Sort(got)
			slices.Sort(want)
			if !slices.EqualFunc(got, want[:min(k, c.count)], func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b }) {
				t.Fatalf("%+v, position %d: got the distances %v", c, position, got)
			}
		}
	}
}
