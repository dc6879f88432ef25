package rules

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLearnFindsAnOrOfAndsAndIgnoresNoise(t *testing.T) {
	const samples = 4000
	random, views, gains := rand.New(rand.NewPCG(1, 2)), make([]View, 4), make([]float32, samples)
	for v := range views {
		for range samples {
			views[v] = append(views[v], [2]float32{random.Float32(), random.Float32()})
		}
	}
	for i := range gains {
		if i%10 == 0 {
			views[1][i][0] = float32(math.NaN())
		}
		a, b, c := views[0][i], views[1][i], views[3][i]
		if gains[i] = -1; a[0]+a[1] > 1.2 && b[0] < 0.5 || c[0] > 0.3 && c[0] < 0.6 && c[1] > 0.7 {
			gains[i] = 1
		}
	}
	learnt, err := Learn(t.Context(), views, gains)
	if err != nil {
		t.Fatal(err)
	}
	wrong := 0
	for i, gain := range gains {
		fails := func(c Cut) bool {
			p := views[c.View][i]
			return !(c.Normal[0]*float64(p[0])+c.Normal[1]*float64(p[1]) >= c.Offset)
		}
		if slices.ContainsFunc(learnt, func(r Rule) bool { return !slices.ContainsFunc(r.Cuts, fails) }) != (gain > 0) {
			wrong++
		}
	}
	if len(learnt) != 2 || len(learnt[0].Cuts)+len(learnt[1].Cuts) > 6 || wrong > samples/100 {
		t.Fatalf("%d rules get %d samples wrong", len(learnt), wrong)
	}
}

func TestACutLiesInTheMiddleOfAGap(t *testing.T) {
	learnt, err := Learn(t.Context(), []View{{{0, 0}, {0.8, 0}, {1, 0}}}, []float32{1, 1, -1})
	if err != nil || len(learnt) != 1 || len(learnt[0].Cuts) != 1 {
		t.Fatal(learnt, err)
	}
	if c := learnt[0].Cuts[0]; math.Abs(c.Offset/c.Normal[0]-0.9) > 0.02 {
		t.Errorf("the cut is %+v, want x ≤ 0.9", c)
	}
}
