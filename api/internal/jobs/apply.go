package jobs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
)

// apply gives one study of a batch the preset, or records why not.
func (r *Runner) apply(ctx context.Context, job *river.Job[store.ApplyJob]) error {
	to, err := r.Store.Application(ctx, job.Args)
	if err != nil {
		return err
	}
	left, failure := contain(r, func() (store.BatchStudy, error) {
		if job.Attempt > maxStarts {
			return store.BatchStudy{}, errInterrupted
		}
		return r.applyPreset(ctx, to)
	})
	var then error
	switch {
	case failure == nil && left.Outcome == store.Done:
		r.auditFor(ctx, to.By, "applied", to.Study, to.Preset)
		return nil
	case failure == nil && left.Outcome == store.Pending:
		return nil // its scans have jobs of their own
	case failure == nil:
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(failure, errWaiting), errors.Is(failure, store.ErrStale), errors.Is(failure, store.ErrNotFound):
		return errWaiting // the next attempt sees what has changed
	default:
		left.Outcome, left.Message, then = store.Failed, r.Store.Shorten(to.Study, store.MarkFull(failure).Error()), errRecorded
	}
	left.StudyID, left.Scan = to.Study, to.Scan
	if err := persist(ctx, func() error { return r.Store.Settle(ctx, to.Batch, left) }); err != nil {
		return err
	}
	return then
}

// auditFor records what a batch does in the name of whoever started it.
func (r *Runner) auditFor(ctx context.Context, user, action, study, preset string) {
	r.Audit(rest.WithActor(ctx, &rest.Actor{User: user, Detail: preset}), action, study)
}

// applyPreset settles the study itself only if the outcome is Done.
func (r *Runner) applyPreset(ctx context.Context, to store.Application) (store.BatchStudy, error) {
	preset, err := analysis.ParseDocument(to.Document)
	if err != nil {
		return store.BatchStudy{}, err
	}
	study, err := r.Store.Study(ctx, to.Study)
	if err != nil {
		return store.BatchStudy{}, err
	}
	scan := study.Scan(to.Scan)
	if study.Receiving || slices.ContainsFunc(scan, func(a store.Analysis) bool { return a.Status == store.Queued || a.Status == store.Running }) {
		return store.BatchStudy{}, errWaiting
	}
	if to.Scan == "" {
		if scans := study.Scans(func(a store.Analysis) bool { return fitsOf(store.Scan{a}, preset, to) != nil }); len(scans) > 1 {
			return store.BatchStudy{Outcome: store.Pending}, r.Store.SplitIntoScans(ctx, to.Batch, to.Study, scans)
		}
	}
	fits := fitsOf(scan, preset, to)
	if len(fits) == 0 {
		return store.BatchStudy{Outcome: store.Skipped, Message: whyNoFit(scan, preset)}, nil
	}
	best := fits[0]
	a := best.analysis
	left := store.BatchStudy{AnalysisID: a.ID}
	switch {
	case a.Review.IsWork() && !to.Overwrite:
		left.Outcome, left.Message = store.Kept, "Someone has edited its brushes."
		if a.Review.State == store.Accepted {
			left.Message = "Its mask is accepted."
		}
		return left, nil
	case a.Status == store.Failed:
		return left, fmt.Errorf("the analysis %q failed: %s", a.Name, a.Error)
	case !best.ready:
		plan := store.Plan{Name: a.Name + " for " + to.Preset, Series: a.Series, Roles: a.Roles, Options: best.options()}
		if err := r.Store.AddFitting(ctx, to.ApplyJob, plan); err != nil {
			return left, err
		}
		return left, errWaiting
	}
	applied, err := r.carryPreset(ctx, best)
	if err != nil {
		return left, err
	}
	if slices.ContainsFunc(fits, func(f fit) bool { return !slices.Contains(f.analysis.Series, a.Series[0]) }) {
		applied.Message += fmt.Sprintf(" It went to %q; an analysis of other series fits too.", a.Name)
	}
	applied.Message, left.Outcome = strings.TrimSpace(applied.Message), store.Done
	return left, r.Store.Apply(ctx, to, applied)
}

// carryPreset brings the brushes into the scan's units, so that they can be corrected there, and measures their mask.
func (r *Runner) carryPreset(ctx context.Context, f fit) (applied store.Applied, err error) {
	opened, err := r.Results.Open(ctx, f.analysis.ID)
	if err != nil {
		return applied, err
	}
	options := opened.Result.Options
	document := f.document.WithFields(options.Fields)
	document.Analysis = &options
	document, warnings, err := opened.Result.Carry(ctx, document)
	if err != nil {
		return applied, err
	}
	segmented, err := opened.Segment(ctx, document)
	if err != nil {
		return applied, err
	}
	segmented.Warnings = slices.Concat(warnings, segmented.Warnings)
	_, ofPreset := segmented.CohortFlags()
	own := slices.DeleteFunc(slices.Clone(segmented.Warnings), func(warning string) bool { return warning == ofPreset })
	applied = store.Applied{Analysis: f.analysis, Names: f.names, Message: sentences(own), Warning: sentences([]string{ofPreset})}
	if applied.Measures, err = results.Measure(ctx, segmented, f.names); err != nil {
		return applied, err
	}
	applied.Document, err = rest.Storable(document)
	return applied, err
}

// sentences gives warnings their capitals and full stops.
func sentences(warnings []string) string {
	var text []string
	for _, warning := range warnings {
		if letters := []rune(strings.TrimSuffix(warning, ".")); len(letters) > 0 {
			text = append(text, strings.ToUpper(string(letters[0]))+string(letters[1:])+".")
		}
	}
	return strings.Join(text, " ")
}
