package jobs

import (
	"context"
	"os"
	"reflect"
	"slices"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/pipeline"
)

// analyse computes an analysis and stores its result, or the reason why there is none.
func (r *Runner) analyse(ctx context.Context, job *river.Job[store.AnalyseJob]) error {
	wanted, cancel := context.WithCancel(ctx)
	defer cancel()
	var run *store.Run
	if err := persist(ctx, func() (err error) {
		run, err = r.Store.Begin(ctx, job.Args, cancel)
		return err
	}); err != nil {
		return err
	}
	defer run.End()
	a := run.Analysis

	_, failure := contain(r, func() (struct{}, error) {
		if job.Attempt > maxStarts {
			return struct{}{}, errInterrupted
		}
		return struct{}{}, r.compute(wanted, run)
	})
	switch {
	case failure == nil:
		r.Logger.Info("analysed", "study", a.StudyID, "analysis", a.ID)
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	}
	reason := r.Store.Shorten(a.StudyID, store.MarkFull(failure).Error())
	if err := persist(ctx, func() error { return run.Fail(ctx, reason) }); err != nil {
		return err
	}
	r.Logger.Warn("an analysis failed; the study list says why", "study", a.StudyID, "analysis", a.ID)
	return errRecorded
}

func (r *Runner) compute(ctx context.Context, run *store.Run) error {
	a := run.Analysis
	request := pipeline.Request{
		Paths: []string{r.Store.Received(a.StudyID)}, TempDir: r.Store.Scratch(),
		Selection: ingest.Selection{Series: a.Series}, Options: a.Options,
	}
	for n, role := range a.Roles {
		request.Selection.Roles = append(request.Selection.Roles, ingest.RoleChoice{Role: role, Series: a.Series[n]})
	}
	motion, err := r.correctsMotion(ctx, a)
	if err != nil {
		return err
	}
	request.Options.Motion = motion
	analysed, err := pipeline.Run(ctx, request, run.Progress)
	if err != nil {
		return err
	}
	var first *analysis.Document
	if a.Revision == 0 {
		if first, err = r.firstBrushes(ctx, a, analysed.Result); err != nil {
			return err
		}
	}
	warnings := analysed.Report.Warnings
	// Brushes select the same tissue only under the options that they were drawn with. Which ones
	// apply is known only once the fields are.
	if first != nil && !drawnUnder(first, analysed.Result.Options) {
		request.Options = optionsOf(first)
		request.Options.Motion = request.Options.Motion || motion
		// A preset from images that were registered beforehand must not leave these unaligned.
		if len(a.Roles) > 0 {
			request.Options.Align = analysed.Result.Options.Align
		}
		if !a.Untouched && !reflect.ValueOf(a.Options).IsZero() {
			first = nil // the user's own options come first
		} else if again, err := pipeline.Run(ctx, request, run.Progress); err == nil {
			analysed, warnings = again, again.Report.Warnings
		} else {
			first, warnings = nil, slices.Concat(warnings, []string{"the automatic preset was not applied: " + err.Error()})
		}
	}
	first, carried, err := r.adopt(ctx, a, first, analysed.Result)
	if err != nil {
		return err
	}
	warnings = slices.Concat(warnings, carried)

	run.Progress("saving", 1)
	path := r.Store.ScratchPath()
	defer func() { _ = os.Remove(path) }()
	if err := analysed.Save(path); err != nil {
		return err
	}
	result := analysed.Result
	return run.Finish(ctx, store.Result{
		Path: path, Options: result.Options, Scan: result.Scan(), Warnings: r.shorten(a.StudyID, warnings),
		Brushes: func(saved []byte) ([]byte, error) { return carryBrushes(saved, first, a.Scan, result) },
	})
}

// correctsMotion applies the service's setting to an analysis's first result alone, so that a user can undo it.
func (r *Runner) correctsMotion(ctx context.Context, a store.Analysis) (bool, error) {
	if a.Options.Motion || !r.Motion || a.Revision > 0 {
		return a.Options.Motion, nil
	}
	study, err := r.Store.Study(ctx, a.StudyID)
	return slices.ContainsFunc(study.Series, func(s store.Series) bool {
		return (s.Kind == string(ingest.KindDiffusion) || s.OnlyADC) && slices.Contains(a.Series, s.ID)
	}), err
}
