package analysis

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/align/motion"
	"github.com/cipd-project/cipd/volume"
)

// fitSeries derives the fields of a diffusion series and judges it, after correcting it if the options ask.
func (r *Result) fitSeries(ctx context.Context, series *volume.Diffusion, progress func(string, float64)) error {
	if r.Options.Motion {
		return r.fitCorrected(ctx, series, progress)
	}
	if err := r.fitSignal(ctx, series, startStage(progress, "tensor")); err != nil {
		return err
	}
	shells := motionShells(series.Gradients)
	survey, err := motion.NewSurvey(ctx, series, shells)
	if survey != nil {
		r.judgeSeries(series, shells, survey, nil)
	}
	return err
}

func (r *Result) fitCorrected(ctx context.Context, series *volume.Diffusion, progress func(string, float64)) error {
	const fitShare = 0.1
	advance := startStage(progress, "motion")
	// The series as it was acquired gives the fingerprint, so that marks and edits hold with and without the correction.
	acquired := &Result{Grid: r.Grid, Options: r.Options}
	if err := acquired.fitSignal(ctx, series, func(share float64) { advance(fitShare * share) }); err != nil {
		return err
	}
	scan, hasTensor, shells := acquired.scan, acquired.V1 != nil, motionShells(series.Gradients)
	survey, err := motion.NewSurvey(ctx, series, shells)
	if err != nil {
		return err
	}
	if survey == nil {
		r.warn("motion is not corrected, since the series has fewer than six slices or shows no outline to follow")
		r.Options.Motion = false
		return r.fitSeries(ctx, series, progress)
	}
	moves, err := survey.Measure(ctx, func(share float64) { advance((1 - fitShare) * share) })
	if err != nil {
		return err
	}
	corrected := moves.Undo(ctx, series)
	// Repeats of a few directions, each turned a little, must not pass for enough to fit a tensor.
	if hasTensor {
		corrected.Gradients = moves.Turn(series.Gradients)
	}
	if err := r.fitSignal(ctx, corrected, startStage(progress, "tensor")); err != nil {
		return err
	}
	r.scan = scan
	r.judgeSeries(corrected, shells, survey, moves)
	return nil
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
