package store

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/analysis"
)

// Run is one computation of an analysis.
type Run struct {
	// Analysis is as it was when the run began.
	Analysis Analysis

	store  *Store
	number int
	cancel context.CancelFunc
	// stage and done are guarded by the store's mutex.
	stage string
	done  float64
}

// Begin marks an analysis as running. cancel is called if the run is cancelled, superseded or
// deleted. That may have happened already: then Begin returns ErrNotFound, as do Finish and Fail.
func (s *Store) Begin(ctx context.Context, job AnalyseJob, cancel context.CancelFunc) (*Run, error) {
	run := &Run{store: s, number: job.Run, cancel: cancel}
	err := s.change(ctx, func(tx *sql.Tx) error {
		err := affect(ctx, tx, `
			UPDATE analyses SET status = 'running' WHERE id = $1 AND run = $2 AND status IN ('queued', 'running')`, job.Analysis, job.Run)
		if err != nil {
			return err
		}
		if run.Analysis, err = s.analysis(ctx, tx, job.Analysis); err != nil {
			return err
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.running[job.Analysis] = run
		return nil
	})
	if err != nil {
		run.End()
		return nil, err
	}
	return run, nil
}

// Progress says how far the run has come. It is kept in memory alone.
func (r *Run) Progress(stage string, done float64) {
	r.store.mu.Lock()
	r.stage, r.done = stage, done
	r.store.mu.Unlock()
	r.store.notify(r.Analysis.StudyID)
}

// End must follow Begin, however the run went.
func (r *Run) End() {
	r.store.mu.Lock()
	defer r.store.mu.Unlock()
	if r.store.running[r.Analysis.ID] == r {
		delete(r.store.running, r.Analysis.ID)
	}
}

// Result is what a run made.
type Result struct {
	// Path is a durable file in Scratch, which is moved.
	Path string
	// Options are those that were used, with the defaults and the axes filled in.
	Options  analysis.Options
	Warnings []string
	Scan     string
	// Brushes returns the brush document for the new result, given the saved one or nil. It runs
	// inside a transaction and must not use the store.
	Brushes func(saved []byte) ([]byte, error)
}

// Finish puts the result in the place of the earlier one, together with its brushes.
func (r *Run) Finish(ctx context.Context, result Result) error {
	s, next := r.store, r.Analysis
	next.Revision = r.number
	path := s.ResultPath(next)
	err := s.change(ctx, func(tx *sql.Tx) error {
		if err := affect(ctx, tx, `
			UPDATE analyses SET status = 'ready', revision = run, options = $3, fields = $4, warnings = $5, scan = $6
			WHERE id = $1 AND run = $2`,
			next.ID, r.number, asJSON(result.Options), asList(result.Options.Fields), asList(result.Warnings), result.Scan); err != nil {
			return err
		}
		if err := rewriteBrushes(ctx, tx, next.ID, result.Brushes); err != nil {
			return err
		}
		if err := makeDir(filepath.Dir(path)); err != nil {
			return err
		}
		return s.place(result.Path, path)
	})
	if err != nil {
		return err
	}
	// What cannot be removed now goes with the next result, or with the analysis.
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), resultPrefix) && entry.Name() != filepath.Base(path) {
			_ = s.discard(filepath.Join(filepath.Dir(path), entry.Name()))
		}
	}
	return nil
}

// Fail records why the run made no result. An earlier result stays.
func (r *Run) Fail(ctx context.Context, reason string) error {
	return r.store.change(ctx, func(tx *sql.Tx) error {
		return affect(ctx, tx, `UPDATE analyses SET status = 'failed', error = $3 WHERE id = $1 AND run = $2`, r.Analysis.ID, r.number, reason)
	})
}

func rewriteBrushes(ctx context.Context, tx *sql.Tx, id string, rewrite func(saved []byte) ([]byte, error)) error {
	saved, err := brushes(ctx, tx, id)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	document, err := rewrite(saved.Document)
	if err != nil {
		return err
	}
	if err := newEdition(ctx, tx, id, substanceOf(document).features); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `
		INSERT INTO brushes (analysis_id, document, version) VALUES ($1, $2, 1)
		ON CONFLICT (analysis_id) DO UPDATE SET document = excluded.document, version = brushes.version + 1
		WHERE brushes.document <> excluded.document`, id, string(document))
	return err
}
