package analysis

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/analysis/internal/fit/localfit"
)

// Run analyses a scan on all cores. The result is the same on any number of them.
//
// progress may be nil. It is called, never twice at once, with the stages
// "motion" and "tensor" (for a diffusion series), "alignment", "fields" and "fit" in turn, as far as they are asked for, and with how
// much of that stage is done, from 0 to 1.
func Run(ctx context.Context, input Input, options Options, progress func(stage string, done float64)) (*Result, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	r := &Result{Options: options}
	if err := r.deriveFields(ctx, input, progress); err != nil {
		return nil, err
	}
	if err := r.analyze(ctx, progress); err != nil {
		return nil, err
	}
	return r, nil
}

// Refit analyses the same scan with other options, and shares the fields with r.
// Without Options.Fields the axes stay as they are. The shells, the alignment and the correction of motion cannot change.
func (r *Result) Refit(ctx context.Context, options Options) (*Result, error) {
	if len(options.Fields) == 0 {
		options.Fields = r.Options.Fields
	}
	options.Align = cmp.Or(options.Align, r.Options.Align)
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	if options.Shells != nil && !slices.Equal(options.Shells, r.Options.Shells) {
		return nil, errors.New("other shells need the diffusion series; run the analysis again")
	}
	if options.Motion && !r.Options.Motion {
		return nil, errors.New("correcting motion needs the diffusion series; run the analysis again")
	}
	if options.Align != r.Options.Align {
		return nil, errors.New("another alignment needs the fields as they were read; run the analysis again")
	}
	options.Shells, options.Motion = r.Options.Shells, r.Options.Motion
	next := &Result{
		Grid: r.Grid, Options: options, Fields: r.Fields, V1: r.V1, Quality: r.Quality, scan: r.scan,
		Warnings: slices.Clone(r.Warnings[:r.inputWarnings]), inputWarnings: r.inputWarnings,
	}
	if err := next.analyze(ctx, nil); err != nil {
		return nil, err
	}
	return next, nil
}

// analyze completes a result that has its fields.
func (r *Result) analyze(ctx context.Context, progress func(string, float64)) error {
	if err := r.chooseAxes(ctx); err != nil {
		return err
	}
	set, err := r.findForeground(ctx)
	if err != nil {
		return err
	}
	if err := r.scaleAxes(ctx, set); err != nil {
		return err
	}
	r.warnOfRadius()
	return r.fitPoints(ctx, set, progress)
}

// fitPoints completes a result that has its axes.
func (r *Result) fitPoints(ctx context.Context, set *foreground.Set, progress func(string, float64)) error {
	r.setForeground(set)
	planes := r.Planes()
	for range planes {
		r.points = append(r.points, newPointSet(set.Count))
	}
	radii, _ := r.radii()
	return r.Options.method()(ctx, localfit.Problem{
		Foreground: set, Fields: r.normalized(), Radius: radii,
		NewSink: func() func(*localfit.Batch) { return (&placer{planes: planes, points: r.points}).place },
		Advance: startStage(progress, "fit"),
	})
}

func (r *Result) setForeground(set *foreground.Set) {
	r.voxels, r.box.Origin, r.measured = set.Indices(), set.Min, new(measuredScan)
	r.brain, r.midline, r.r2 = new(brainRegion), new(foundMidline), make([]planeR2, len(r.Planes()))
	r.scales, r.recent = new(measuredScales), new(recentSelections)
	for axis := range r.box.Size {
		r.box.Size[axis] = set.Max[axis] - set.Min[axis]
	}
}

func (o Options) method() localfit.Method {
	switch {
	case o.Domain == DomainData:
		return localfit.DataDomain
	case o.Fit == FitMonteCarlo:
		return localfit.MonteCarlo
	case o.Fit == FitOctree:
		return localfit.Octree
	}
	return localfit.Exact
}

// startStage reports that a stage begins, and returns a function that adds a share to what is done of it.
func startStage(progress func(string, float64), stage string) (advance func(share float64)) {
	if progress == nil {
		return func(float64) {}
	}
	progress(stage, 0)
	var mu sync.Mutex
	var done, reported float64
	return func(share float64) {
		mu.Lock()
		defer mu.Unlock()
		if done += share; done > 1-1e-9 {
			done = 1
		}
		if done >= reported+0.01 || done == 1 {
			reported = done
			progress(stage, done)
		}
	}
}
