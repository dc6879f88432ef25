package localfit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/volume"
)

// sampledShare returns the share of a 64³ volume that the octree samples. Sampling is nearly all of Monte Carlo's time.
func sampledShare(t *testing.T, value func(field int, p volume.Vec3) float64) float64 {
	t.Helper()
	grid := volume.Grid{Size: [3]int{64, 64, 64}}
	emitted := make([]uint8, grid.Len())
	p := Problem{
		Foreground: foreground.NewSet(grid, slices.Repeat([]uint8{1}, grid.Len())), Radius: [3]int{3, 3, 3}, Advance: func(float64) {},
		NewSink: func() func(*Batch) {
			return func(batch *Batch) {
				for _, slot := range batch.Slots {
					emitted[slot]++
				}
			}
		},
	}
	for field := range 2 {
		data := make([]float32, grid.Len())
		for index := range data {
			i, j, k := grid.Coords(index)
			data[index] = float32(value(field, volume.Vec3{float64(i), float64(j), float64(k)}.Scale(1.0/64)))
		}
		p.Fields = append(p.Fields, Field{Data: data, Low: -3, High: 3})
	}
	greatest, err := greatestGradients(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	tree, sampled := newOctree(newBlock(p)), 0
	for _, origin := range blockOrigins(p) {
		tree.load(origin)
		tree.saliency.measure(tree.block, greatest)
		tree.fitBlock()
		sampled += len(tree.fits)
	}
	if slices.Min(emitted) != 1 || slices.Max(emitted) != 1 {
		t.Error("not every voxel got exactly one fit")
	}
	return float64(sampled) / float64(grid.Len())
}

func TestOctreeSparesSamplingOnSmoothDataButNotOnRough(t *testing.T) {
	smooth := sampledShare(t, func(field int, p volume.Vec3) float64 {
		return math.Sin(2*p[field]+p[2]) + 2*math.Exp(-math.Pow(8*p.Sub(volume.Vec3{0.4, 0.5, 0.6}).Norm(), 2))
	})
	random := rand.New(rand.NewPCG(1, 2))
	rough := sampledShare(t, func(_ int, p volume.Vec3) float64 { return math.Sin(20*p[0]) * random.NormFloat64() })
	// The paper saves at least 38%.
	if smooth > 0.3 || rough < 0.62 {
		t.Errorf("the octree samples %.0f%% of smooth data and %.0f%% of rough", 100*smooth, 100*rough)
	}
}
