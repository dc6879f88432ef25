package surface

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// blobs returns a few boxes, some of which touch the sides.
func blobs(random *rand.Rand, size [3]int) *morph.Set {
	set := morph.New(size)
	for range 1 + random.IntN(5) {
		var low, high [3]int
		for axis, n := range size {
			low[axis] = random.IntN(n)
			high[axis] = min(n, low[axis]+1+random.IntN(n))
		}
		for z := low[2]; z < high[2]; z++ {
			for y := low[1]; y < high[1]; y++ {
				set.Add(morph.Run{X: low[0], End: high[0], Y: y, Z: z})
			}
		}
	}
	return set
}

func voxels(set *morph.Set) (all [][3]int) {
	for run := range set.Runs() {
		for x := run.X; x < run.End; x++ {
			all = append(all, [3]int{x, run.Y, run.Z})
		}
	}
	return all
}

func TestDistancesAreThoseOfBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		size := [3]int{1 + random.IntN(70), 1 + random.IntN(9), 1 + random.IntN(7)}
		spacing := [3]float64{0.3 + random.Float64(), 0.3 + 3*random.Float64(), 0.3 + 6*random.Float64()}
		from, to := of(blobs(random, size)), of(blobs(random, size))
		got, err := toNearest(t.Context(), from, to, spacing)
		if err != nil {
			t.Fatal(err)
		}
		targets := voxels(to)
		for n, p := range voxels(from) {
			want := math.Inf(1)
			for _, q := range targets {
				x, y, z := float64(p[0]-q[0])*spacing[0], float64(p[1]-q[1])*spacing[1], float64(p[2]-q[2])*spacing[2]
				want = min(want, x*x+y*y+z*z)
			}
			if want = math.Sqrt(want); math.Abs(got[n]-want) > 1e-4 {
				t.Fatalf("voxel %v of %v: %g, want %g", p, size, got[n], want)
			}
		}
	}
}

func TestDistancesAreThoseOfSciPy(t *testing.T) {
	const script = `
import sys, numpy as np
from scipy import ndimage
masks = [np.array([c == "1" for c in text]).reshape(8, 12, 130) for text in sys.argv[1:]]
edges = [m & ~ndimage.binary_erosion(m) for m in masks]
for a, b in zip(edges[::2], edges[1::2]):
    d = [ndimage.distance_transform_edt(~q, sampling=(5, 1.3, 0.7))[p] for p, q in ((a, b), (b, a))]
    print(np.concatenate(d).mean(), max(np.percentile(x, 95) for x in d))
`
	random := rand.New(rand.NewPCG(3, 4))
	var sets []*morph.Set
	var texts []string
	for range 12 {
		set, text := blobs(random, [3]int{130, 12, 8}), []byte(strings.Repeat("0", 130*12*8))
		for _, p := range voxels(set) {
			text[p[0]+130*(p[1]+12*p[2])] = '1'
		}
		sets, texts = append(sets, set), append(texts, string(text))
	}
	answers := strings.NewReader(testenv.Python(t, script, texts...))
	for n := 0; n < len(sets); n += 2 {
		var want Distances
		if _, err := fmt.Fscan(answers, &want.Mean, &want.Hausdorff95); err != nil {
			t.Fatal(err)
		}
		got, err := Between(t.Context(), sets[n], sets[n+1], [3]float64{0.7, 1.3, 5})
		if err != nil || math.Abs(got.Mean-want.Mean) > 1e-4 || math.Abs(got.Hausdorff95-want.Hausdorff95) > 1e-4 {
			t.Errorf("pair %d: %+v, %v; SciPy gives %+v", n/2, got, err, want)
		}
	}
}
