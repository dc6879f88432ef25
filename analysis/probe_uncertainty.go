package analysis

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/analysis/internal/fit/localfit"
	"github.com/cipd-project/cipd/volume"
)

const (
	// blockSide is the edge, in voxels, of the blocks within which errors may be alike.
	blockSide = 3
	// unknownAngle is the standard deviation, in degrees, of a line that may lie any way: 180/√12.
	unknownAngle = 52
)

// principal is the principal components of a neighbourhood's normalised values.
type principal struct {
	mean, variances []float64
	// vectors has the leading direction first. It is empty if the values are all equal.
	vectors [][]float64
}

func principalOf(values *mat.Dense) principal {
	samples, axes := values.Dims()
	p := principal{mean: make([]float64, axes)}
	for axis := range p.mean {
		p.mean[axis] = stat.Mean(mat.Col(nil, axis, values), nil)
	}
	var covariance mat.SymDense
	var solved mat.EigenSym
	if samples < 2 {
		return p
	}
	if stat.CovarianceMatrix(&covariance, values, nil); !solved.Factorize(&covariance, true) || solved.RawValues()[axes-1] <= localfit.LeastVariance {
		return p
	}
	for n := axes - 1; n >= 0; n-- {
		p.variances, p.vectors = append(p.variances, solved.RawValues()[n]), append(p.vectors, mat.Col(nil, n, solved.RawQ()))
	}
	return p
}

// lineIn returns the direction of the line whose angle gives a fit's place across a plane. It is linear in e1, and for a 2-flat in e2.
func lineIn(plane Plane, e1, e2 []float64) (dx, dy float64) {
	s := plane.Subspace
	if plane.Flat == 1 {
		return e1[s], e1[s+1]
	}
	n := volume.Vec3(e1[s:]).Cross(volume.Vec3(e2[s:]))
	return -n[1] - 2*n[2], n[0] - n[2]
}

// influences returns, to first order, how far each sample turns that line, in radians. With z the sample's
// components and λ their variances, it moves eigenvector a towards k by zₐ·zₖ / (λₐ − λₖ), over the number of samples.
func (p principal) influences(plane Plane, values *mat.Dense) []float64 {
	samples, axes := values.Dims()
	var scores mat.Dense
	scores.Apply(func(n, k int, _ float64) (z float64) {
		for axis, value := range values.RawRowView(n) {
			z += (value - p.mean[axis]) * p.vectors[k][axis]
		}
		return z
	}, values)
	turns := make([]float64, samples)
	dx, dy := lineIn(plane, p.vectors[0], p.vectors[1])
	for a := range plane.Flat {
		for k := plane.Flat; k < axes; k++ {
			moved := [2][]float64{p.vectors[0], p.vectors[1]}
			moved[a] = p.vectors[k]
			mx, my := lineIn(plane, moved[0], moved[1])
			rate := (dx*my - dy*mx) / (dx*dx + dy*dy) / (p.variances[a] - p.variances[k]) / float64(samples-1)
			for n := range turns {
				turns[n] += rate * scores.At(n, a) * scores.At(n, k)
			}
		}
	}
	return turns
}

// uncertainty returns the standard error, in degrees, of an angle that the voxels of a box turn by so much each.
//
// Adjacent voxels err alike, so the turns are summed over every block that touches the box before they are squared.
// That is the variance of a moving-block bootstrap, without its random draws.
func (r *Result) uncertainty(voxels []int32, turns []float64) float64 {
	radii, _ := r.radii()
	var block, blocks volume.Grid
	low := r.Grid.Size
	for _, index := range voxels {
		i, j, k := r.Grid.Coords(int(index))
		low = [3]int{min(low[0], i), min(low[1], j), min(low[2], k)}
	}
	for axis, radius := range radii {
		block.Size[axis] = min(blockSide, radius+1)
		blocks.Size[axis] = 2*radius + block.Size[axis]
	}
	offsets := make([]int, block.Len())
	for n := range offsets {
		offsets[n] = blocks.Index(block.Coords(n))
	}
	sums, counts := make([]float64, blocks.Len()), make([]float64, blocks.Len())
	for n, index := range voxels {
		i, j, k := r.Grid.Coords(int(index))
		first := blocks.Index(i-low[0], j-low[1], k-low[2])
		for _, offset := range offsets {
			sums[first+offset] += turns[n]
			counts[first+offset]++
		}
	}
	// The turns sum to zero, which hides as much of their variance as the pairs that share a block are of all pairs.
	squares, free := 0.0, float64(block.Len())
	for n, sum := range sums {
		share := counts[n] / float64(len(voxels))
		squares, free = squares+sum*sum, free-share*share
	}
	if degrees := math.Sqrt(squares/free) * 180 / math.Pi; degrees < unknownAngle && len(voxels) >= leastNeighbours {
		return degrees
	}
	return unknownAngle
}
