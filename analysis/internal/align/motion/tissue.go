package motion

import (
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// Shares of the way from the background to bright tissue. The first takes in the brain's edge, which
	// shows a move best, and the second keeps to its inside.
	edgeShare, coreShare = 0.15, 0.45
	// leastContrast is how many times as bright as the background tissue must be.
	leastContrast = 1.5
	// leastTissue is the fewest voxels of a survey that tell nine parameters.
	leastTissue = 200
	// interiorShare of the tissue lies beneath the scalp and the fluid on the brain, and still has the ventricles and deep sulci.
	interiorShare = 0.4
)

// extremes returns the level of the background and that of bright tissue, from some of the voxels.
func extremes(image []float32) (low, high float32) {
	values := some(image, 1000)
	return quantile(values, 0.05), quantile(values, 0.98)
}

// some returns up to count of the values, from all over.
func some[T any](values []T, count int) (taken []T) {
	for n := 0; n < len(values); n += (len(values) + count - 1) / count {
		taken = append(taken, values[n])
	}
	return taken
}

func (l *level) above(image []float32, share float32) (voxels []int) {
	low, high := extremes(image)
	for n, value := range image {
		if value > low+share*(high-low) {
			voxels = append(voxels, n)
		}
	}
	return voxels
}

// tissue returns the voxels to compare volumes in, or nil where the image has no outline to follow. It leaves
// out the first and last slice, into which tissue moves that was never imaged.
func (l *level) tissue(image []float32) (voxels []int) {
	if low, high := extremes(image); high <= leastContrast*max(low, 0) {
		return nil
	}
	area := l.size[0] * l.size[1]
	for _, n := range l.above(image, edgeShare) {
		if n >= area && n < len(image)-area {
			voxels = append(voxels, n)
		}
	}
	if len(voxels) < leastTissue {
		return nil
	}
	return voxels
}

// interior peels layers off the tissue, while enough is left. The ends of the lattice are no surface.
func (l *level) interior(tissue []int) []int {
	grid, wanted := volume.Grid{Size: l.size}, int(interiorShare*float64(len(tissue)))
	for len(tissue) > wanted {
		inside := make([]bool, l.len())
		for _, n := range tissue {
			inside[n] = true
		}
		holds := func(i, j, k int) bool {
			return !grid.Contains(i, j, k) || k == 0 || k == l.size[2]-1 || inside[grid.Index(i, j, k)]
		}
		peeled := slices.DeleteFunc(slices.Clone(tissue), func(n int) bool {
			i, j, k := grid.Coords(n)
			return !holds(i-1, j, k) || !holds(i+1, j, k) || !holds(i, j-1, k) || !holds(i, j+1, k) || !holds(i, j, k-1) || !holds(i, j, k+1)
		})
		if len(peeled) < leastTissue || len(peeled) == len(tissue) {
			break
		}
		tissue = peeled
	}
	return tissue
}

// scatter spreads points evenly over some voxels, each at a random place within its own. On the
// voxels' centres, interpolation would smooth the noise least, and so push every volume off them.
func (l *level) scatter(voxels []int, count int) []volume.Vec3 {
	random, grid := rand.New(rand.NewPCG(1, 2)), volume.Grid{Size: l.size}
	points := make([]volume.Vec3, count)
	for n := range points {
		i, j, k := grid.Coords(voxels[n*len(voxels)/count])
		within := volume.Vec3{random.Float64() - 0.5, random.Float64() - 0.5, random.Float64() - 0.5}
		points[n] = apply(&l.toFrame, within.Add(volume.Vec3{float64(i), float64(j), float64(k)}))
	}
	return points
}
