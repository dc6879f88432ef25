package jobs

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

// learn makes one preset from the finished masks of a batch's studies. After a restart it begins again.
func (r *Runner) learn(ctx context.Context, job *river.Job[store.LearnJob]) error {
	batch, err := r.Store.Batch(ctx, job.Args.Batch)
	if err != nil {
		return err
	}
	studies, teachers, err := r.teachersOf(ctx, batch.ID)
	if err != nil || len(teachers) == 0 {
		return err
	}
	wanted, cancel := context.WithCancel(ctx)
	defer cancel()
	go r.watchBatch(wanted, cancel, batch.ID, len(teachers))
	_, failure := contain(r, func() (struct{}, error) {
		if job.Attempt > maxStarts {
			return struct{}{}, errInterrupted
		}
		return struct{}{}, r.learnPreset(wanted, batch, studies, teachers)
	})
	switch {
	case failure == nil:
		for _, study := range studies {
			r.auditFor(ctx, batch.By, "learnt", study.StudyID, batch.Preset)
		}
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case wanted.Err() != nil, errors.Is(failure, store.ErrNotFound):
		return errWaiting // the next attempt has the studies that are left, if any
	}
	blame(studies, store.MarkFull(failure))
	if err := persist(ctx, func() error { return r.Store.Settle(ctx, batch.ID, studies...) }); err != nil {
		return err
	}
	return errRecorded
}

// teachersOf returns the pending studies that have a finished mask, and settles the others.
func (r *Runner) teachersOf(ctx context.Context, batch string) (studies []store.BatchStudy, teachers []pipeline.Teacher, err error) {
	members, err := r.Store.BatchStudies(ctx, batch)
	if err != nil {
		return nil, nil, err
	}
	var skipped []store.BatchStudy
	split := false
	for _, member := range slices.DeleteFunc(members, func(m store.BatchStudy) bool { return m.Outcome != store.Pending }) {
		study, err := r.Store.Study(ctx, member.StudyID)
		if errors.Is(err, store.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		if scans := study.Scans(store.Analysis.HasMask); member.Scan == "" && len(scans) > 1 {
			if err := r.Store.SplitIntoScans(ctx, batch, study.ID, scans); err != nil && !errors.Is(err, store.ErrNotFound) {
				return nil, nil, err
			}
			split = true
		}
		a, found := study.Scan(member.Scan).Reviewable()
		switch member.AnalysisID = a.ID; {
		case !found:
			member.Message = "It has no mask."
		case a.Review.State == store.Rejected:
			member.Message = "Its mask is rejected."
		case !a.Review.IsWork():
			member.Message = "Nobody has edited or accepted its mask."
		case a.Stale != "":
			member.Message = a.Stale
		default:
			studies, teachers = append(studies, member), append(teachers, r.teacher(a))
			continue
		}
		member.Outcome = store.Skipped
		skipped = append(skipped, member)
	}
	if split {
		return r.teachersOf(ctx, batch)
	}
	return studies, teachers, persist(ctx, func() error { return r.Store.Settle(ctx, batch, skipped...) })
}

// teacher goes by the analysis's ID, so that an error can be laid at its door.
func (r *Runner) teacher(a store.Analysis) pipeline.Teacher {
	return pipeline.Teacher{Name: a.ID, Open: func(ctx context.Context) (*pipeline.Analysis, *volume.Segments, error) {
		mask, err := r.Results.SavedMask(ctx, a.ID)
		if err != nil {
			return nil, nil, err
		} else if mask.Analysis.Review.Edition != a.Review.Edition {
			return nil, nil, errors.New("its mask changed during the learning; start again")
		}
		return mask.Segmented.Analysis, mask.Segmented.Segments(), nil
	}}
}

// watchBatch calls cancel when fewer studies are pending, because the batch was cancelled or one of them deleted.
func (r *Runner) watchBatch(ctx context.Context, cancel context.CancelFunc, id string, pending int) {
	watch := r.Store.Watch()
	defer watch.Stop()
	for ctx.Err() == nil {
		_, changed := watch.Take()
		if batch, err := r.Store.Batch(ctx, id); errors.Is(err, store.ErrNotFound) || err == nil && batch.Counts.Pending < pending {
			cancel()
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (r *Runner) learnPreset(ctx context.Context, batch store.Batch, studies []store.BatchStudy, teachers []pipeline.Teacher) error {
	preset, err := pipeline.Learn(ctx, teachers, func(stage string, done float64) {
		// Checking finds every mask again in several ways, and takes most of the time.
		share := 0.25 * done
		if stage == "checking" {
			share = 0.25 + 0.7*done
		}
		_ = r.Store.NoteLearning(ctx, batch.ID, share) // only the progress that is shown rests on it
	})
	if err != nil {
		return err
	}
	text, err := rest.Storable(preset)
	if err != nil {
		return err
	}
	for n := range studies {
		studies[n].Outcome = store.Done
		for _, feature := range preset.Features {
			if feature.Learnt != nil && n < len(feature.Learnt.Dice) {
				studies[n].Dice = append(studies[n].Dice, store.FeatureDice{Feature: feature.Name, Dice: feature.Learnt.Dice[n]})
			}
		}
	}
	return r.Store.SaveLearnt(ctx, batch, text, studies)
}

// blame gives the cause to the study that an error names, so that it is deleted with that study, or else to all.
func blame(studies []store.BatchStudy, failure error) {
	culprit, cause, _ := strings.Cut(failure.Error(), ": ")
	if !slices.ContainsFunc(studies, func(s store.BatchStudy) bool { return s.AnalysisID == culprit }) {
		culprit, cause = "", failure.Error()
	}
	cause = strings.TrimPrefix(cause, analysis.ErrTeacher.Error()+": ")
	for _, study := range studies {
		cause = strings.ReplaceAll(cause, study.AnalysisID, "another of the studies")
	}
	for n := range studies {
		s := &studies[n]
		s.Outcome, s.Message, s.Dice = store.Failed, sentences([]string{cause}), nil
		if culprit != "" && culprit != s.AnalysisID {
			s.Outcome, s.Message = store.Skipped, "No preset was made, because another study failed."
		}
	}
}
