package surface

import (
	"math"
	"testing"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// BenchmarkBetween compares two balls of a large tumour's size, 4 voxels apart.
func BenchmarkBetween(b *testing.B) {
	ball := func(centre int) *morph.Set {
		set := morph.New([3]int{90, 80, 80})
		for row := range 80 * 80 {
			y, z := row%80-40, row/80-40
			if left := 35*35 - y*y - z*z; left > 0 {
				half := int(math.Sqrt(float64(left)))
				set.Add(morph.Run{X: centre - half, End: centre + half + 1, Y: y + 40, Z: z + 40})
			}
		}
		return set
	}
	first, second := ball(42), ball(46)
	for b.Loop() {
		if _, err := Between(b.Context(), first, second, [3]float64{1, 1, 1}); err != nil {
			b.Fatal(err)
		}
	}
}
