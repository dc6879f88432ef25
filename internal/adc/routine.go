package adc

import (
	"context"

	"github.com/cipd-project/cipd/internal/sys/sample"
	"github.com/cipd-project/cipd/volume"
)

// airShare is the share of B0's bright values below which a voxel is air, where an ADC is only noise.
const airShare = 0.05

// Routine computes the map as scanners do: from the b-values up to [GaussianB] if those give one, and zero in the air.
// advance is as in [Plan.Fit].
func Routine(ctx context.Context, series *volume.Diffusion, advance func(share float64)) ([]float32, error) {
	taken := make([]bool, len(series.Gradients))
	for n, gradient := range series.Gradients {
		taken[n] = gradient.B <= GaussianB
	}
	plan, err := NewPlan(series.Gradients, taken)
	if err != nil {
		if plan, err = NewPlan(series.Gradients, nil); err != nil {
			return nil, err
		}
	}
	maps, err := plan.Fit(ctx, series, advance)
	if err != nil {
		return nil, err
	}
	floor := float32(airShare * sample.Quantile(maps.B0, 0.99))
	for n, reference := range maps.B0 {
		if reference < floor {
			maps.ADC[n] = 0
		}
	}
	return maps.ADC, nil
}
