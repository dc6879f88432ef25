package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/riverqueue/river"
)

type tidyJob struct{}

func (tidyJob) Kind() string { return "tidy" }

func tidySchedule() *river.PeriodicJob {
	return river.NewPeriodicJob(river.PeriodicInterval(time.Minute), func() (river.JobArgs, *river.InsertOpts) {
		return tidyJob{}, &river.InsertOpts{Queue: tidyJob{}.Kind(), MaxAttempts: 1}
	}, &river.PeriodicJobOpts{RunOnStart: true})
}

// tidy deletes the studies past their retention, and takes up what a full disk cut short.
func (r *Runner) tidy(ctx context.Context, _ *river.Job[tidyJob]) error {
	err := errors.Join(r.expire(ctx), r.Store.Tidy(ctx))
	if err != nil && ctx.Err() == nil {
		r.Logger.Error("cannot tidy the data folder", "error", err)
		return errRecorded
	}
	return err
}

func (r *Runner) expire(ctx context.Context) error {
	if r.Retention <= 0 {
		return nil
	}
	defer r.Deleted(ctx)
	return r.Store.DeleteReceivedBefore(ctx, time.Now().Add(-r.Retention), func(study string) { r.Audit(ctx, "expired", study) })
}
