package export

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

func TestQuartilesAreThoseOfTheSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		field, voxels := volume.Field{Data: []float32{float32(math.NaN()), float32(math.Inf(1))}}, []int32{0, 1}
		// Few levels make many ties.
		levels := 1 << random.IntN(12)
		for n := range 1 + random.IntN(400) {
			field.Data, voxels = append(field.Data, float32(random.IntN(levels))), append(voxels, int32(n+2))
		}
		sorted := slices.Sorted(slices.Values(field.Data[2:]))
		got := Summarise(field, voxels)
		for n, quartile := range []float64{got.Q1, got.Median, got.Q3} {
			at := float64((n+1)*(len(sorted)-1)) / 4
			low, high := float64(sorted[int(at)]), float64(sorted[int(math.Ceil(at))])
			if want := low + (at-math.Floor(at))*(high-low); quartile != want || got.Count != len(sorted) {
				t.Fatalf("quartile %d of %d values is %g, want %g", n+1, got.Count, quartile, want)
			}
		}
	}
}
