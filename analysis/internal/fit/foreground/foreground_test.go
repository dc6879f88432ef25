package foreground

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

func detected(t *testing.T, size [3]int, rule Rule) *Set {
	t.Helper()
	set, err := Detect(t.Context(), volume.Grid{Size: size}, rule)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestDetectLeavesOutZerosAndNaN(t *testing.T) {
	nan := float32(math.NaN())
	a, b := []float32{0, 1, 0, -1, 0, 0, nan, 2, 2, 0, 0, 3}, []float32{0, 0, 5, 0, 0, 0, 1, 2, nan, 0, 0, 0}
	set := detected(t, [3]int{3, 2, 2}, Rule{Finite: [][]float32{a}, NonZero: [][]float32{a, b}})
	if got := set.Indices(); !slices.Equal(got, []int32{1, 2, 3, 7, 8, 11}) {
		t.Errorf("got %v", got)
	}
	if got := set.Row(0, 1); !slices.Equal(got, []Run{{Index: 7, I: 1, Slot: 3, Len: 2}}) {
		t.Errorf("the third row is %v", got)
	}
	if got := detected(t, [3]int{3, 2, 2}, Rule{Finite: [][]float32{a, b}}).Count; got != 10 {
		t.Errorf("%d voxels are finite, want 10", got)
	}
}

func TestRangeIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, offset := range []float64{0, -3, 1e4} {
		data := make([]float32, 5000)
		for n := range data {
			data[n] = float32(offset + random.NormFloat64())
		}
		set, sorted := detected(t, [3]int{50, 10, 10}, Rule{}), slices.Sorted(slices.Values(data))
		for tail, dropped := range map[float64]int{0: 0, 0.01: 50} {
			if low, high := set.Range(data, tail); low != sorted[dropped] || high != sorted[len(data)-1-dropped] {
				t.Errorf("offset %g, tail %g: got %g to %g", offset, tail, low, high)
			}
		}
	}
}

// TestAirGoesAndDarkTissueStays scans a bright core in a layer without signal,
// inside a thin, faint skin that has two holes.
func TestAirGoesAndDarkTissueStays(t *testing.T) {
	grid, random := volume.Grid{Size: [3]int{48, 44, 40}}, rand.New(rand.NewPCG(3, 4))
	radius := func(index int) float64 {
		i, j, k := grid.Coords(index)
		return volume.Vec3{float64(i - 22), float64(j - 21), float64(k - 19)}.Norm()
	}
	noisy, masked, signed := make([]float32, grid.Len()), make([]float32, grid.Len()), make([]float32, grid.Len())
	smooth, standardised := make([]float32, grid.Len()), make([]float32, grid.Len())
	for index := range noisy {
		smooth[index], standardised[index] = float32(28-radius(index)), float32(random.NormFloat64())
		var signal float64
		if i, _, k := grid.Coords(index); radius(index) < 10 {
			signal = 1000
		} else if radius(index) > 14 && radius(index) < 16 && (i != 22 || k != 19) {
			signal = 120
		}
		noisy[index] = float32(math.Hypot(signal+10*random.NormFloat64(), 10*random.NormFloat64()))
		signed[index] = noisy[index] - 15
		if radius(index) < 10 {
			masked[index] = noisy[index] * float32(radius(index)+0.1)
		}
	}
	kept := func(image []float32) []int32 {
		images := [][]float32{image}
		return detected(t, grid.Size, Rule{NonZero: images, Signal: images}).Indices()
	}
	for name, image := range map[string][]float32{"noisy": noisy, "signed": signed} {
		body := kept(image)
		for index := range image {
			_, found := slices.BinarySearch(body, int32(index))
			if r := radius(index); r < 14 && !found || r > 17.5 && found {
				t.Fatalf("%s: a voxel %.1f from the centre is foreground: %t", name, r, found)
			}
		}
	}
	for name, image := range map[string][]float32{"masked": masked, "smooth": smooth, "standardised": standardised} {
		if got, want := len(kept(image)), detected(t, grid.Size, Rule{NonZero: [][]float32{image}}).Count; got != want {
			t.Errorf("the %s image shows no air, but %d of its %d voxels are left", name, got, want)
		}
	}
}
