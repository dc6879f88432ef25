// Package jobs does the service's background work with River: it sorts out studies, computes
// analyses, applies and learns presets, delivers sends and tidies the data folder.
//
// The state of the work is in the store's own tables, and a job only points at it. So a job may run
// twice, or after it was superseded, and do no harm. Errors about a scan can quote it: they go to
// those tables, which are deleted with the study, and never to River or to the log.
package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"strings"
	"time"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
)

// maxStarts is how often a job may be interrupted. One that kills the process, as by using up the
// memory, would otherwise keep the service from ever coming up.
const maxStarts = 5

var errInterrupted = fmt.Errorf("cipd stopped %d times during this work, perhaps for lack of memory", maxStarts)

// Config gives the jobs what they need from the service.
type Config struct {
	Store   *store.Store
	Results *results.Cache
	Logger  *slog.Logger
	// Retention is how long after its latest delivery a study is deleted, or 0.
	Retention time.Duration
	// AuditRetention is how long an entry of the audit log is kept, or 0.
	AuditRetention time.Duration
	// Motion corrects the diffusion series of every new analysis.
	Motion bool
	// Deliver sends Part 10 files to a destination. Permanent tells if its error makes retrying useless.
	Deliver   func(ctx context.Context, destination string, files [][]byte) error
	Permanent func(error) bool
	// Audit records what a job does to a study.
	Audit func(ctx context.Context, action, study string)
	// Observe is told of each job that ends.
	Observe func(kind string, took time.Duration, failed bool)
	// Deleted is called when retention may have deleted studies.
	Deleted func(ctx context.Context)
}

// Runner works the jobs of one data folder.
type Runner struct {
	Config
	client *river.Client[*sql.Tx]
	// started is nil unless the disk was full at the start. See startWhenThawed.
	started func() bool
	// pruned is when the audit log last was. Only the tidy job uses it.
	pruned time.Time
}

// Start begins to work, with the jobs that an earlier process left.
func Start(config Config) (*Runner, error) {
	r := &Runner{Config: config}
	r.logRetention()
	workers, queues := river.NewWorkers(), map[string]river.QueueConfig{}
	add(r, workers, queues, 1, r.sort)
	add(r, workers, queues, 1, r.analyse) // each uses all cores
	add(r, workers, queues, 1, r.apply)
	add(r, workers, queues, 1, r.learn)
	add(r, workers, queues, 4, r.send)
	add(r, workers, queues, 1, r.tidy)
	var err error
	r.client, err = river.NewClient(config.Store.Driver(), &river.Config{
		ID:      "cipd", // the folder's lock allows one client, and the default would put the host's name in the index
		Workers: workers, Queues: queues, PeriodicJobs: []*river.PeriodicJob{tidySchedule()},
		Logger:        slog.New(warningsOnly{config.Logger.Handler()}),
		FetchCooldown: 10 * time.Millisecond,
		// An analysis takes as long as it takes, and can be cancelled.
		JobTimeout: -1, RescueStuckJobsAfter: 24 * time.Hour,
		CompletedJobRetentionPeriod: time.Hour,
	})
	if err != nil {
		return nil, err
	}
	if r.Store.Frozen() {
		r.started = r.startWhenThawed()
		return r, nil
	}
	return r, r.client.Start(context.Background())
}

// Stop waits for running jobs. When ctx ends first it interrupts them, and they run again at the next start.
func (r *Runner) Stop(ctx context.Context) error {
	if r.started != nil && !r.started() {
		return nil
	}
	err := r.client.Stop(ctx)
	if err != nil {
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		_ = r.client.StopAndCancel(grace)
	}
	return err
}

// errRecorded is returned by a job that failed and has told the user why. It is not tried again.
var errRecorded = errors.New("the job failed")

// errWaiting is returned by a job that cannot go on yet. It is tried again, the less often the older it is.
var errWaiting = errors.New("the job waits")

// add registers the worker and the queue of one kind of job.
func add[T river.JobArgs](r *Runner, workers *river.Workers, queues map[string]river.QueueConfig, atOnce int,
	work func(context.Context, *river.Job[T]) error,
) {
	var args T
	queues[args.Kind()] = river.QueueConfig{MaxWorkers: atOnce}
	river.AddWorker(workers, river.WorkFunc(func(ctx context.Context, job *river.Job[T]) error {
		start := time.Now()
		err := work(ctx, job)
		switch {
		case ctx.Err() != nil && err != nil:
			return river.JobSnooze(0) // the service is stopping, which does not count as an attempt
		case errors.Is(err, errWaiting):
			return river.JobSnooze(min(200*time.Millisecond+time.Since(job.CreatedAt)/20, time.Minute))
		case errors.Is(err, store.ErrNotFound):
			return nil // superseded or deleted
		}
		r.Observe(job.Kind, time.Since(start), err != nil)
		if errors.Is(err, errRecorded) {
			return nil
		}
		return err
	}))
}

// contain runs the part of a job that handles a scan, and turns a panic into an error for the user.
func contain[T any](r *Runner, work func() (T, error)) (result T, err error) {
	defer func() {
		cause := recover()
		if cause == nil {
			return
		}
		// parallel.For passes on a panic as its text and the stack where it began.
		message, origin, _ := strings.Cut(fmt.Sprint(cause), "\ngoroutine ")
		logged := "see the study list"
		if strings.HasPrefix(message, "runtime error: ") {
			logged = message // only the runtime's own messages are sure not to quote the scan
		}
		r.Logger.Error("a job panicked", "cause", logged, "stack", origin+string(debug.Stack()))
		err = fmt.Errorf("a fault in cipd stopped this work (%s); its log has the details", message)
	}()
	return work()
}

// persist writes how a job ended. On a full disk it waits for room, since River could not record a retry either.
func persist(ctx context.Context, write func() error) error {
	for {
		if err := write(); !errors.Is(err, store.ErrFull) {
			return err
		}
		if err := sleep(ctx, time.Second); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// warningsOnly keeps River's routine messages out of the log.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
