package painting

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

func TestSmoothingFindsTheMinimumCut(t *testing.T) {
	const nodes = 10
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		odds := make([]float32, nodes)
		var edges []edge
		for a := range int32(nodes) {
			odds[a] = 4*random.Float32() - 2
			edges = append(edges, edge{a, (a + 1) % nodes, random.Float32()}, edge{a, (a + 3) % nodes, random.Float32() / 2})
		}
		energy := func(inside uint) (sum float32) {
			for node, f := range odds {
				sum -= f * float32(inside>>node&1)
			}
			for _, e := range edges {
				sum += e.weight * float32((inside>>e.a^inside>>e.b)&1)
			}
			return sum
		}
		least, found, smoothed := float32(0), uint(0), slices.Clone(odds)
		for inside := range uint(1 << nodes) {
			least = min(least, energy(inside))
		}
		smooth(smoothed, edges, 1)
		for node, u := range smoothed {
			if u > 0 {
				found |= 1 << node
			}
		}
		// A few sweeps leave near ties open.
		if got := energy(found); got > least+0.5 {
			t.Errorf("the cut costs %g and the best %g", got, least)
		}
	}
}

func TestGeodesicAgreesWithRelaxingEveryStep(t *testing.T) {
	random, foreground := rand.New(rand.NewPCG(3, 4)), morph.New([3]int{9, 8, 5})
	for n := range 9 * 8 * 5 {
		foreground.Put(n%9, n/9%8, n/72, random.IntN(4) > 0)
	}
	zeros := func(run morph.Run) []float32 { return make([]float32, run.End-run.X) }
	l := NewScan(Source{foreground, [3]float64{1, 0.7, 3}, []func(morph.Run) []float32{zeros}}).coarse
	cost := func(from, to int32, mm float32) float32 { return mm * (1 + 4*hash(from, uint32(to))) }
	const limit = 14
	got, _ := l.geodesic([]source{{0, 0}, {100, 2}}, limit, cost)

	want := slices.Repeat([]float32{limit}, len(l.cell))
	want[0], want[100] = 0, 2
	for range 30 {
		for node, cell := range l.cell {
			for _, s := range l.steps(false) {
				if next := l.node[cell+s.cells]; next >= 0 {
					want[next] = min(want[next], want[node]+cost(int32(node), next, s.mm))
				}
			}
		}
	}
	if !slices.Equal(got, want) || !slices.Contains(got, limit) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRegressionRecoversItsCoefficientsBesideAnOffset(t *testing.T) {
	const examples = 3 * kernel.Lanes
	want, random := kernel.Row{0.5, -2, 1}, rand.New(rand.NewPCG(5, 6))
	r := regression{columns: make([][kernel.Lanes]kernel.Row, 2*examples/kernel.Lanes), prior: new([kernel.Lanes]kernel.Row)}
	for n := range r.prior {
		r.prior[n][n] = 1e-6
	}
	for range examples {
		terms, offset := kernel.Row{1, float32(random.NormFloat64()), float32(random.NormFloat64())}, random.Float32()
		p := 1 / (1 + exp(-offset-want[0]-want[1]*terms[1]-want[2]*terms[2]))
		// Both outcomes, weighted by their odds, leave no sampling noise.
		for _, weight := range []float32{p, p - 1} {
			for term, value := range terms {
				r.columns[len(r.terms)/kernel.Lanes][term][len(r.terms)%kernel.Lanes] = value
			}
			r.terms, r.weights, r.offsets = append(r.terms, terms), append(r.weights, weight/examples), append(r.offsets, offset)
		}
	}
	var got kernel.Row
	r.fit(&got)
	for n := range got {
		if math.Abs(float64(got[n]-want[n])) > 0.02 {
			t.Fatalf("got %v, want %v", got[:3], want[:3])
		}
	}
}

func TestMinuteVoxelsArePaintedInBoundedMemory(t *testing.T) {
	const side = 8
	foreground := morph.New([3]int{side, side, side}).Complement()
	halves := func(run morph.Run) []float32 {
		return slices.Repeat([]float32{float32(2 * run.Z / side)}, run.End-run.X)
	}
	for _, spacing := range [][3]float64{{1e-15, 1e-15, 1e-15}, {1, 1e-15, 1}} {
		scan := NewScan(Source{foreground, spacing, []func(morph.Run) []float32{halves}})
		last := int32(scan.Voxels() - 1)
		solution, err := scan.Solve(t.Context(), Problem{
			Features: []Feature{{Everywhere: true}}, Current: make([]uint8, scan.Voxels()),
			Marks: []Mark{{Voxel: 0, Label: 1, Corrects: true}, {Voxel: last, Label: None}},
		})
		if err != nil {
			t.Fatal(err)
		}
		if solution.Labels[1] != 1 || solution.Labels[last] != None {
			t.Errorf("voxels of %g mm get the labels %v", spacing, solution.Labels)
		}
	}
}
