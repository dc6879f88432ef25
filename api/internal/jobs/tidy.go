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

// tidy deletes the studies and audit entries past their retention, and takes up what a full disk cut short.
func (r *Runner) tidy(ctx context.Context, _ *river.Job[tidyJob]) error {
	err := errors.Join(r.expire(ctx), r.pruneAudit(ctx), r.Store.Tidy(ctx))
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

// pruneAudit works once a day at most, since each time leaves an entry of its own.
func (r *Runner) pruneAudit(ctx context.Context) error {
	if r.AuditRetention <= 0 || time.Since(r.pruned) < min(r.AuditRetention, day) {
		return nil
	}
	removed, err := r.Store.PruneAudit(ctx, time.Now().Add(-r.AuditRetention))
	if removed > 0 {
		r.Logger.Info("removed old entries of the audit log", "entries", removed, "retention", inDays(r.AuditRetention))
	}
	if err == nil {
		r.pruned = time.Now()
	}
	return err
}

// logRetention lets the operator see how the settings were understood.
func (r *Runner) logRetention() {
	if r.AuditRetention > 0 {
		r.Logger.Info("entries of the audit log are removed after their retention", "retention", inDays(r.AuditRetention))
	}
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
