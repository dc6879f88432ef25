// Package tensor fits a diffusion tensor to every voxel, by least squares on the
// log signal, weighted by the squared signal that an ordinary fit predicts.
//
// The model and its linear fit: Basser, Mattiello and LeBihan, "Estimation of the effective
// self-diffusion tensor from the NMR spin echo", J Magn Reson B 103:247–254, 1994.
// The weights: Veraart et al., "Weighted linear least squares estimation of diffusion MRI
// parameters: strengths, limitations, and pitfalls", NeuroImage 81:335–346, 2013.
package tensor

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// chunkVoxels is how much of each volume is read at a time.
const chunkVoxels = 16 * kernel.Lanes

// Maps are what is derived from a series. They are zero where there is no
// signal, and NaN where some signal is not finite.
type Maps struct {
	// MD, RD and AD are in mm²/s.
	FA, MD, RD, AD []float32
	// B0 and DWI are the mean signal of the reference volumes and of the weighted ones.
	B0, DWI []float32
	V1      [3][]float32
	// Skipped counts the weighted volumes that have no direction and so were left out.
	Skipped int
	// Digest is a hash of the signal as it was read, whichever volumes are taken.
	Digest uint64
}

func (m *Maps) all() []*[]float32 {
	return []*[]float32{&m.FA, &m.MD, &m.RD, &m.AD, &m.B0, &m.DWI, &m.V1[0], &m.V1[1], &m.V1[2]}
}

// Fit derives the maps of a series, of which it holds only a chunk for each core.
// taken, unless nil, says which volumes to fit, and must have every reference.
// advance is told, from several goroutines, of each share of the work that is done.
func Fit(ctx context.Context, series *volume.Diffusion, taken []bool, advance func(share float64)) (*Maps, error) {
	whole, err := newDesign(series.Gradients, nil)
	if err != nil {
		return nil, err
	}
	design, err := newDesign(series.Gradients, taken)
	if err != nil {
		return nil, fmt.Errorf("with the chosen shells alone, %w", err)
	}
	// places has, for each fitted volume, its place among those that are read.
	places := make([]int, len(design.volumes))
	for n, v := range design.volumes {
		places[n] = slices.Index(whole.volumes, v)
	}
	voxels := series.Grid.Len()
	maps := &Maps{Skipped: len(series.Gradients) - len(whole.volumes)}
	for _, data := range maps.all() {
		*data = hugepage.Make[float32](voxels)
	}
	chunks := (voxels + chunkVoxels - 1) / chunkVoxels
	digests := make([]uint64, chunks)
	solvers, buffers := make([]*solver, parallel.Workers(chunks)), make([][]float32, parallel.Workers(chunks))
	err = parallel.For(ctx, chunks, func(worker, chunk int) error {
		if solvers[worker] == nil {
			solvers[worker], buffers[worker] = newSolver(design), hugepage.Make[float32](chunkVoxels*len(whole.volumes))
		}
		start := chunk * chunkVoxels
		length := min(chunkVoxels, voxels-start)
		signal := buffers[worker][:length*len(whole.volumes)]
		for n, v := range whole.volumes {
			if err := series.Read(v, start, signal[n*length:][:length]); err != nil {
				return fmt.Errorf("diffusion volume %d: %w", v+1, err)
			}
		}
		digests[chunk] = xxhash.Sum64(memview.Bytes(signal))
		for n, v := range whole.volumes {
			if series.Factors != nil {
				scale(signal[n*length:][:length], series.Factors[v])
			}
		}
		s := solvers[worker]
		for at := 0; at < length; at += kernel.Lanes {
			count := min(kernel.Lanes, length-at)
			for n := range s.signal {
				copy(s.signal[n][:], signal[places[n]*length+at:][:count])
				clear(s.signal[n][count:])
			}
			maps.fitRow(s, start+at, count)
		}
		advance(1 / float64(chunks))
		return nil
	})
	if err != nil {
		return nil, err
	}
	maps.Digest = xxhash.Sum64(memview.Bytes(digests))
	return maps, nil
}

func scale(signal []float32, factor float32) {
	for n := range signal {
		signal[n] *= factor
	}
}

// fitRow derives count voxels from start on, whose signal is in s.
func (m *Maps) fitRow(s *solver, start, count int) {
	s.average()
	if s.reference == (kernel.Row{}) && s.weighted == (kernel.Row{}) {
		return
	}
	s.fit()
	for lane := range count {
		at := start + lane
		b0, dwi := s.reference[lane], s.weighted[lane]
		if sum := b0 + dwi; sum-sum != 0 {
			for _, data := range m.all() {
				(*data)[at] = float32(math.NaN())
			}
			continue
		}
		m.B0[at], m.DWI[at] = b0, dwi
		if b0 > 0 || dwi > 0 {
			m.measure(s.eigen, lane, at)
		}
	}
}

// leastDiffusivity, in diffusivityUnit, is the rounding noise of the fit. A
// signal that does not decay would otherwise get a random FA.
const leastDiffusivity = 1e-4

func positive(v float32) float32 { return max(v, 0) }
