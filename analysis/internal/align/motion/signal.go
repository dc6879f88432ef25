package motion

import (
	"math"
	"slices"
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

// lostSlices compares the slices' sums over the core of the tissue.
func (s *Survey) lostSlices(core []int) [][]int {
	l, depth := s.coarse, s.series.Grid.Size[2]
	area := l.size[0] * l.size[1]
	inBlock, fullest := make([][]int, l.size[2]), 0
	for _, n := range core {
		inBlock[n/area] = append(inBlock[n/area], n%area)
		fullest = max(fullest, len(inBlock[n/area]))
	}
	sums := newRows[float64](len(l.volumes), depth)
	for k := range depth {
		voxels := inBlock[min(k/l.factors[2], l.size[2]-1)]
		if float64(len(voxels)) < smallSlice*float64(fullest) {
			continue
		}
		for v := range sums {
			for _, n := range voxels {
				sums[v][k] += float64(l.slices[v][k*area+n])
			}
		}
	}
	lost := make([][]int, len(sums))
	for _, shell := range s.shells {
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
func (s *Survey) signalToNoise(core []int) []float64 {
	stride := 1 + len(core)/noisePoints
	points := len(core) / stride
	noise, signals := math.Inf(1), make([]float64, len(s.shells))
	for n, shell := range s.shells {
		m := newModel(s.series.Gradients, shell.Volumes, n > 0)
		values, coefficients := newRows[float32](len(shell.Volumes), points), newRows[float32](len(m.fit), points)
		for row, v := range shell.Volumes {
			for at := range points {
				values[row][at] = s.coarse.centres[v][core[at*stride]]
			}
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
		if variance := float64(quantile(squares, 0.5)) / (m.freedom * math.Pow(1-2/(9*m.freedom), 3)); variance > 0 {
			noise = min(noise, math.Sqrt(variance))
		}
	}
	// Volumes that are copies of each other leave only rounding.
	if math.IsInf(noise, 1) || noise < 1e-4*signals[0] {
		return nil
	}
	for n := range signals {
		signals[n] /= noise
	}
	return signals
}
