package jobs

import (
	"context"
	"errors"
	"fmt"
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
	return r.Store.DeleteReceivedBefore(ctx, time.Now().Add(-r.Retention), func(study string) {
		r.Logger.Info("deleting an expired study", "study", study, "retention", inDays(r.Retention))
		r.Audit(ctx, "expired", study)
	})
}

// logRetention lets the operator see how the setting was understood.
func (r *Runner) logRetention() {
	switch {
	case r.Retention >= day:
		r.Logger.Info("studies are deleted after their retention", "retention", inDays(r.Retention))
	case r.Retention > 0:
		r.Logger.Warn("studies are deleted less than a day after they arrive", "retention", inDays(r.Retention))
	}
}

const day = 24 * time.Hour

// inDays spells a time of a day or more in days.
func inDays(d time.Duration) string {
	if d < day {
		return d.String()
	}
	return fmt.Sprintf("%.6gd", d.Hours()/24)
}
