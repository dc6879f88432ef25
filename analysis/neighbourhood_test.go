package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

func spacedGrid(size [3]int, x, y, z float64) volume.Grid {
	return volume.Grid{Size: size, Affine: volume.Affine{{x}, {0, y}, {0, 0, z}}}
}

func TestARadiusInMillimetresFollowsTheVoxels(t *testing.T) {
	size := [3]int{60, 60, 20}
	for _, c := range []struct {
		grid  volume.Grid
		mm    float64
		want  [3]int
		warns bool
	}{
		{spacedGrid(size, 1, 1, 1), 4, [3]int{9, 9, 9}, false},
		{spacedGrid(size, 0.45, 0.45, 6), 4, [3]int{17, 17, 1}, false},
		{spacedGrid(size, 5, 2.003, 1), 4, [3]int{1, 5, 9}, false},
		{spacedGrid(size, 2, 2, 5), 1, [3]int{3, 3, 1}, true},
		{spacedGrid(size, 0.1, 0.1, 0.2), 4, [3]int{49, 49, 25}, true},
		{spacedGrid([3]int{60, 60, 1}, 2, 2, 0.01), 4, [3]int{5, 5, 1}, false},
	} {
		r := &Result{Grid: c.grid, Options: Options{RadiusMM: c.mm, Domain: DomainSpatial}}
		if r.warnOfRadius(); r.Neighbourhood() != c.want || len(r.Warnings) > 0 != c.warns {
			t.Errorf("%g mm on %v gives %v and %q, want %v", c.mm, c.grid.Spacing(), r.Neighbourhood(), r.Warnings, c.want)
		}
	}
	for _, bad := range []Options{{Radius: 2, RadiusMM: 4}, {RadiusMM: -1}, {RadiusMM: 31}, {RadiusMM: math.NaN()}} {
		if err := bad.Validate(); err == nil || !strings.Contains(err.Error(), "radius") {
			t.Errorf("%+v gives %v", bad, err)
		}
	}
}

// The fields rise together in one thick slice and oppose each other in the next, so a fit that strays from its slice is far off.
func TestEveryFitStaysWithinAThickSlice(t *testing.T) {
	for thick := range 3 {
		size, step := [3]int{36, 36, 36}, [3]float64{1, 1.5, 2}
		size[thick], step[thick] = 5, 6
		grid, random := spacedGrid(size, step[0], step[1], step[2]), rand.New(rand.NewPCG(1, 2))
		a, b := make([]float32, grid.Len()), make([]float32, grid.Len())
		for n := range a {
			i, j, k := grid.Coords(n)
			a[n] = random.Float32()
			b[n] = []float32{a[n], 1 - a[n]}[[3]int{i, j, k}[thick]%2]
		}
		input := Input{Fields: []volume.Field{{Name: "A", Grid: grid, Data: a}, {Name: "B", Grid: grid, Data: b}}}
		for _, fit := range []string{FitExact, FitMonteCarlo, FitOctree} {
			options := Options{RadiusMM: 4, Fit: fit, Normalize: NormalizeMinMax, Background: BackgroundNone}
			r, err := Run(t.Context(), input, options, nil)
			if err != nil {
				t.Fatal(err)
			}
			if weakest := slices.Min(r.points[0].strength); weakest < maxStrength-2 {
				t.Errorf("%s, thick along axis %d: a line has a strength of only %d", fit, thick, weakest)
			}
			at, box := [3]int{18, 18, 18}, r.Neighbourhood()
			at[thick] = 1
			if got := len(r.boxAround(at[0], at[1], at[2])); box[thick] != 1 || got != box[0]*box[1]*box[2] {
				t.Errorf("the probe has %d neighbours in a box of %v", got, box)
			}
		}
	}
}
