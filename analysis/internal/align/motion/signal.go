package motion

import (
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// A slice has lost signal if it has less than lostShare of what the same slice of
	// the shell's other volumes, and the slices around it, lead one to expect.
	lostShare = 0.8
	// around is how many slices on each side are asked. With an odd count, most are sound even if every other slice is lost.
	around = 3
	// A slice with less than smallSlice of the fullest one's tissue is not judged: the direction alone changes it that much.
	smallSlice = 0.3
	// noisePoints is about how many voxels the noise is measured in.
	noisePoints = 1000
)

// gauge takes the measure of the signal in the core of the tissue, as the slices are read.
type gauge struct {
	series *volume.Diffusion
	// summed has, for each slice that is judged, its blocks in the core. picked has single voxels of each slice.
	summed, picked [][]int
	// sums has a value for each volume and slice, and values one for each volume and picked voxel.
	sums   [][]float64
	values [][]float32
}

func newGauge(series *volume.Diffusion, l *level, core []int) *gauge {
	count, size := len(series.Gradients), series.Grid.Size
	g := &gauge{
		series: series, summed: make([][]int, size[2]), picked: make([][]int, size[2]),
		sums: newRows[float64](count, size[2]), values: make([][]float32, count),
	}
	area, inBlock, fullest := l.size[0]*l.size[1], make([][]int, l.size[2]), 0
	for _, n := range core {
		inBlock[n/area] = append(inBlock[n/area], n%area)
		fullest = max(fullest, len(inBlock[n/area]))
	}
	for k := range g.summed {
		if blocks := inBlock[min(k/l.factors[2], l.size[2]-1)]; float64(len(blocks)) >= smallSlice*float64(fullest) {
			g.summed[k] = blocks
		}
	}
	middle := func(axis, block int) int { return block*l.factors[axis] + l.factors[axis]/2 }
	for _, n := range some(core, noisePoints) {
		i, j, k := volume.Grid{Size: l.size}.Coords(n)
		g.picked[middle(2, k)] = append(g.picked[middle(2, k)], middle(0, i)+size[0]*middle(1, j))
	}
	return g
}

func (g *gauge) watch(v, k int, stored, averaged []float32) {
	sum := 0.0
	for _, n := range g.summed[k] {
		sum += float64(averaged[n])
	}
	g.sums[v][k] = sum
	for _, n := range g.picked[k] {
		g.values[v] = append(g.values[v], orZero(stored[n]*factorOf(g.series, v)))
	}
}

func (g *gauge) lostSlices(shells []Shell) [][]int {
	sums, depth := g.sums, len(g.summed)
	lost := make([][]int, len(sums))
	for _, shell := range shells {
		usual, across := make([]float64, depth), make([]float64, len(shell.Volumes))
		for k := range usual {
			for n, v := range shell.Volumes {
				across[n] = sums[v][k]
			}
			usual[k] = quantile(across, 0.5)
		}
		for _, v := range shell.Volumes {
			lost[v] = dips(sums[v], usual)
		}
	}
	return lost
}

// dips returns the slices in which a volume has much less of the usual signal than it has in those around.
func dips(sums, usual []float64) (lost []int) {
	var near []float64
	for k := range sums {
		near = near[:0]
		for other := max(k-around, 0); other <= min(k+around, len(sums)-1); other++ {
			if other != k && usual[other] > 0 {
				near = append(near, sums[other]/usual[other])
			}
		}
		if usual[k] > 0 && len(near) > 0 && sums[k]/usual[k] < lostShare*min(quantile(near, 0.5), 1) {
			lost = append(lost, k)
		}
	}
	return lost
}

// signalToNoise takes for noise what a shell's model leaves of single voxels. Motion and
// anisotropy can only add to that, so the shell with the least is believed.
func (g *gauge) signalToNoise(shells []Shell) []float64 {
	points := len(g.values[0])
	noise, signals := math.Inf(1), make([]float64, len(shells))
	for n, shell := range shells {
		m := newModel(g.series.Gradients, shell.Volumes, n > 0)
		values, coefficients := make([][]float32, len(shell.Volumes)), newRows[float32](len(m.fit), points)
		for row, v := range shell.Volumes {
			values[row] = g.values[v]
		}
		m.solve(coefficients, values)
		signals[n] = float64(quantile(slices.Clone(coefficients[0]), 0.5))
		if m.freedom < 0.5 {
			continue
		}
		squares, predicted := make([]float32, points), make([]float32, points)
		for row := range values {
			m.predict(predicted, row, coefficients)
			for at, value := range values[row] {
				squares[at] += (value - predicted[at]) * (value - predicted[at])
			}
		}
		// The median of χ² with f degrees of freedom is about f·(1 − 2/9f)³.
		root := 1 - 2/(9*m.freedom)
		// Volumes that are copies of each other leave only rounding.
		if left := math.Sqrt(float64(quantile(squares, 0.5)) / (m.freedom * root * root * root)); left > 1e-4*math.Abs(signals[0]) {
			noise = min(noise, left)
		}
	}
	if math.IsInf(noise, 1) {
		return nil
	}
	for n := range signals {
		signals[n] /= noise
	}
	return signals
}
