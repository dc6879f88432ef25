package analysis

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/align/motion"
	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/volume"
)

// fitSeries derives the fields of a diffusion series and judges it, after correcting it if the options ask.
func (r *Result) fitSeries(ctx context.Context, series *volume.Diffusion, progress func(string, float64)) error {
	if !r.Options.Motion {
		if err := r.fitSignal(ctx, series, startStage(progress, "tensor")); err != nil {
			return err
		}
		_, err := r.reviewSeries(ctx, series, r.V1 != nil, nil)
		return err
	}
	const fitShare = 0.1
	advance := startStage(progress, "motion")
	// The series as it was acquired gives the fingerprint, so that marks and edits hold with and without the correction.
	acquired := &Result{Grid: r.Grid, Options: r.Options}
	if err := acquired.fitSignal(ctx, series, func(share float64) { advance(fitShare * share) }); err != nil {
		return err
	}
	scan := acquired.scan
	corrected, err := r.reviewSeries(ctx, series, acquired.V1 != nil, func(share float64) { advance((1 - fitShare) * share) })
	if err != nil {
		return err
	}
	err = r.fitSignal(ctx, corrected, startStage(progress, "tensor"))
	r.scan = scan
	return err
}

// reviewADC judges the series of the input's ADC, and returns the input's fields with the ADC corrected if the options ask.
func (r *Result) reviewADC(ctx context.Context, input Input, progress func(string, float64)) ([]volume.Field, error) {
	var advance func(float64)
	if r.Options.Motion {
		advance = startStage(progress, "motion")
	}
	const fitShare = 0.2
	series, err := r.reviewSeries(ctx, input.ADCSeries, false, func(share float64) { advance((1 - fitShare) * share) })
	if err != nil || r.Quality.Diffusion == nil {
		return input.Fields, err
	}
	fields := slices.Clone(input.Fields)
	field := &fields[input.ADCField]
	if r.Quality.Diffusion.Field = field.Name; r.Options.Motion {
		field.Data, err = adc.Routine(ctx, series, func(share float64) { advance(fitShare * share) })
	}
	return fields, err
}

// reviewSeries judges a series. It returns it corrected if the options ask and the series allows, and else as it is.
// advance is told only of a correction.
func (r *Result) reviewSeries(ctx context.Context, series *volume.Diffusion, hasTensor bool, advance func(float64)) (*volume.Diffusion, error) {
	shells := motionShells(series.Gradients)
	survey, err := motion.NewSurvey(ctx, series, shells)
	if err != nil {
		return nil, err
	} else if survey == nil {
		if r.Options.Motion {
			r.warn("motion is not corrected, since the series has fewer than six slices or shows no outline to follow")
			r.Options.Motion = false
		}
		return series, nil
	}
	var moves *motion.Moves
	if r.Options.Motion {
		if moves, err = survey.Measure(ctx, advance); err != nil {
			return nil, err
		}
		series = moves.Undo(ctx, series)
		// Repeats of a few directions, each turned a little, must not pass for enough to fit a tensor.
		if hasTensor {
			series.Gradients = moves.Turn(series.Gradients)
		}
	}
	r.Quality.Diffusion = judgeSeries(series, shells, survey, moves)
	r.warnOfSeries(r.Quality.Diffusion, hasTensor)
	return series, nil
}

func (r *Result) fitSignal(ctx context.Context, series *volume.Diffusion, advance func(float64)) error {
	if lacksTensor(series.Gradients) {
		return r.fitADC(ctx, series, advance)
	}
	return r.fitTensors(ctx, series, advance)
}

// motionShells puts the references first, and every other volume in a shell, with a direction or without.
func motionShells(gradients []volume.Gradient) []motion.Shell {
	directed := slices.Clone(gradients)
	for n := range directed {
		directed[n].Direction = volume.Vec3{1, 0, 0}
	}
	weighted, shellOf := groupShells(directed)
	shells := make([]motion.Shell, 1+len(weighted))
	for n, shell := range weighted {
		shells[1+n].B = shell.B
	}
	for v, n := range shellOf {
		shells[1+n].Volumes = append(shells[1+n].Volumes, v)
	}
	// Without references, the lowest shell takes their place.
	return slices.DeleteFunc(shells, func(shell motion.Shell) bool { return shell.Volumes == nil })
}
