package adc

import (
	"context"
	"fmt"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

const (
	chunkVoxels = 1 << 14
	// leastSignal is the share of a voxel's strongest signal that stands in for a weaker one, since zero has no logarithm.
	leastSignal = 1e-3
)

// Maps are zero where there is no signal, and NaN where some signal is not finite.
type Maps struct {
	// ADC is in [Unit]. B0 is the image at b=0, and DWI the trace image at the highest b-value.
	ADC, B0, DWI []float32
	// Digest is a hash of the signal as it was read, whichever volumes are taken.
	Digest uint64
}

// Fields returns the maps as ADC, B0 and DWI.
func (m *Maps) Fields(grid volume.Grid) []volume.Field {
	return []volume.Field{{Name: "ADC", Unit: Unit, Grid: grid, Data: m.ADC}, {Name: "B0", Grid: grid, Data: m.B0}, {Name: "DWI", Grid: grid, Data: m.DWI}}
}

// Fit derives the maps. advance is told, from several goroutines, of each share of the work that is done.
func (p *Plan) Fit(ctx context.Context, series *volume.Diffusion, advance func(share float64)) (*Maps, error) {
	voxels := series.Grid.Len()
	maps := &Maps{ADC: make([]float32, voxels), B0: make([]float32, voxels), DWI: make([]float32, voxels)}
	// A series of many volumes is read in shorter runs, to bound the memory.
	step := max(64, chunkVoxels/max(1, len(series.Gradients)/16))
	digests := make([]uint64, (voxels+step-1)/step)
	buffers := make([][]float32, parallel.Workers(len(digests)))
	err := parallel.For(ctx, len(digests), func(worker, chunk int) error {
		if buffers[worker] == nil {
			buffers[worker] = make([]float32, step*len(series.Gradients))
		}
		start := chunk * step
		length := min(step, voxels-start)
		signal := buffers[worker][:length*len(series.Gradients)]
		for v := range series.Gradients {
			if err := series.Read(v, start, signal[v*length:][:length]); err != nil {
				return fmt.Errorf("diffusion volume %d: %w", v+1, err)
			}
		}
		digests[chunk] = xxhash.Sum64(memview.Bytes(signal))
		values := make([]float64, len(series.Gradients))
		for at := range length {
			for v := range values {
				if values[v] = float64(signal[v*length+at]); series.Factors != nil {
					values[v] *= float64(series.Factors[v])
				}
			}
			coefficient, reference, weighted := p.fitVoxel(values)
			maps.ADC[start+at], maps.B0[start+at], maps.DWI[start+at] = float32(coefficient), float32(reference), float32(weighted)
		}
		advance(1 / float64(len(digests)))
		return nil
	})
	maps.Digest = xxhash.Sum64(memview.Bytes(digests))
	return maps, err
}

// fitVoxel weights each shell by its volumes and its squared signal, which is the inverse variance of its logarithm.
func (p *Plan) fitVoxel(values []float64) (coefficient, reference, weighted float64) {
	strongest, sum := 0.0, 0.0
	for _, s := range p.shells {
		for _, v := range s.volumes {
			strongest, sum = max(strongest, values[v]), sum+values[v]
		}
	}
	if math.IsNaN(sum - sum) {
		return math.NaN(), math.NaN(), math.NaN()
	} else if strongest == 0 {
		return 0, 0, 0
	}
	var w, wb, wbb, wy, wby float64
	for n, s := range p.shells {
		var y, mean float64
		for place, v := range s.volumes {
			y += s.weights[place] * math.Log(max(values[v]/strongest, leastSignal))
			mean += values[v] / float64(len(s.volumes))
		}
		if n == 0 {
			reference = mean
		}
		trace := math.Exp(y)
		weight := float64(len(s.volumes)) * trace * trace
		w, wb, wbb, wy, wby = w+weight, wb+weight*s.b, wbb+weight*s.b*s.b, wy+weight*y, wby+weight*s.b*y
		weighted = trace * strongest
	}
	coefficient = max(0, (wb*wy-w*wby)/(w*wbb-wb*wb))
	if !p.hasReference {
		reference = strongest * math.Exp((wy+coefficient*wb)/w)
	}
	return coefficient, reference, weighted
}
