package store

import (
	"context"
	"database/sql"
	"log/slog"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	"github.com/riverqueue/river/rivermigrate"
)

// A job is inserted in the transaction that calls for it, so neither exists without the other. Its
// arguments hold only IDs. Each kind has a queue of its own name, so that none waits for another.

// SortJob lists the series of a study, as it is after a number of deliveries.
type SortJob struct {
	Study      string `json:"study"`
	Deliveries int    `json:"deliveries"`
}

// AnalyseJob computes one run of an analysis.
type AnalyseJob struct {
	Analysis string `json:"analysis"`
	Run      int    `json:"run"`
}

// SendJob delivers one run of a send.
type SendJob struct {
	Send string `json:"send"`
	Run  int    `json:"run"`
}

// ApplyJob gives one study the preset of a batch.
type ApplyJob struct {
	Batch string `json:"batch"`
	Study string `json:"study"`
	// Scan is as in [BatchStudy].
	Scan string `json:"scan,omitempty"`
}

// LearnJob makes the preset of a batch.
type LearnJob struct {
	Batch string `json:"batch"`
}

// Kind names the job for River.
func (ApplyJob) Kind() string { return Apply }

// Kind names the job for River.
func (LearnJob) Kind() string { return Learn }

// Kind names the job for River.
func (SortJob) Kind() string { return "sort" }

// Kind names the job for River.
func (AnalyseJob) Kind() string { return "analyse" }

// Kind names the job for River.
func (SendJob) Kind() string { return "send" }

// Driver returns River's driver on the index.
func (s *Store) Driver() *riversqlite.Driver { return riversqlite.New(s.db) }

func (s *Store) enqueue(ctx context.Context, tx *sql.Tx, jobs ...river.JobArgs) error {
	inserts := make([]river.InsertManyParams, len(jobs))
	for n, job := range jobs {
		inserts[n] = river.InsertManyParams{Args: job, InsertOpts: &river.InsertOpts{Queue: job.Kind()}}
	}
	_, err := s.queue.InsertManyTx(ctx, tx, inserts)
	return err
}

// openQueue brings River's tables up to date and frees the jobs that an earlier process held. River
// would take an hour to conclude that it is gone; the folder's lock proves it at once.
func (s *Store) openQueue(ctx context.Context) error {
	quiet := slog.New(slog.DiscardHandler)
	migrator, err := rivermigrate.New(s.Driver(), &rivermigrate.Config{Logger: quiet})
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return err
	}
	if s.queue, err = river.NewClient(s.Driver(), &river.Config{Logger: quiet}); err != nil {
		return err
	}
	return s.transact(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `
			DELETE FROM river_leader;
			UPDATE river_job SET state = 'available' WHERE state = 'running';
			UPDATE analyses SET status = 'queued' WHERE status = 'running';
			UPDATE sends SET status = 'queued' WHERE status = 'sending'`)
		return err
	})
}
