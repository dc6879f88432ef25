package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// Application is what an ApplyJob has to do.
type Application struct {
	ApplyJob
	Preset, By string
	Document   []byte
	Overwrite  bool
	// Added is the analysis that AddFitting made for it, or empty.
	Added string
}

// Application returns ErrNotFound if the study is no longer pending, as do AddFitting and Apply.
func (s *Store) Application(ctx context.Context, job ApplyJob) (Application, error) {
	return one(ctx, s.db, func(v *Application) []any {
		return []any{&v.Batch, &v.Study, &v.Scan, &v.Preset, &v.By, &v.Document, &v.Overwrite, &v.Added}
	}, `SELECT id, study_id, scan, preset, actor, document, overwrite, coalesce(analysis_id, '')
		FROM batches JOIN batch_studies ON batch_id = id WHERE id = $1 AND study_id = $2 AND scan = $3 AND outcome = 'pending'`, job.Batch, job.Study, job.Scan)
}

// AddFitting queues an analysis with the options of a batch's preset.
func (s *Store) AddFitting(ctx context.Context, job ApplyJob, plan Plan) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		id, err := s.insertAnalysis(ctx, tx, job.Study, plan)
		if err != nil {
			return err
		}
		return settle(ctx, tx, job.Batch, BatchStudy{StudyID: job.Study, Scan: job.Scan, AnalysisID: id, Outcome: Pending, Message: "It is being analysed with the preset's parameters."})
	})
}

// Applied is a preset as it applies to one analysis.
type Applied struct {
	Analysis Analysis
	Document []byte
	// Names has the preset's name for each field that the analysis calls otherwise.
	Names    map[string]string
	Measures *Measures
	// Message is about this mask, and Warning about all of the batch.
	Message, Warning string
}

// Apply saves the brushes and settles the study. It returns ErrStale if the mask has changed since the
// analysis was read, or has become a person's work that must be kept.
func (s *Store) Apply(ctx context.Context, to Application, applied Applied) error {
	id, features := applied.Analysis.ID, substanceOf(applied.Document).features
	return s.change(ctx, func(tx *sql.Tx) error {
		if err := settle(ctx, tx, to.Batch, BatchStudy{
			StudyID: to.Study, Scan: to.Scan, AnalysisID: id, Outcome: Done, Message: applied.Message, Flagged: len(applied.Measures.Flags) > 0,
		}); err != nil {
			return err
		}
		a, err := s.analysis(ctx, tx, id)
		if err != nil {
			return staleIfMissing(err)
		} else if a.Review.Edition != applied.Analysis.Review.Edition || a.Review.IsWork() && !to.Overwrite {
			return ErrStale
		}
		_, err = tx.ExecContext(ctx, `UPDATE batches SET warning = $2 WHERE id = $1 AND warning = '' AND $2 <> ''`, to.Batch, applied.Warning)
		return errors.Join(err, newEdition(ctx, tx, id, features),
			affect(ctx, tx, `UPDATE brushes SET document = $2, version = version + 1 WHERE analysis_id = $1`, id, string(applied.Document)),
			affect(ctx, tx, `UPDATE masks SET edited = FALSE, preset = $2, names = $3 WHERE analysis_id = $1`, id, to.Preset, asJSON(applied.Names)),
			keepMeasures(ctx, tx, id, a.Review.Edition+1, applied.Measures))
	})
}

// NoteLearning says how far a batch has come, from 0 to 1.
func (s *Store) NoteLearning(ctx context.Context, batch string, done float64) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		return affect(ctx, tx, `UPDATE batches SET progress = $2 WHERE id = $1`, batch, done)
	})
}

// SaveLearnt adds a batch's preset to the library and settles its teachers. If the name was taken meanwhile, the preset
// gets a number. It returns ErrNotFound if a teacher is no longer pending.
func (s *Store) SaveLearnt(ctx context.Context, b Batch, document []byte, teachers []BatchStudy) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		for _, teacher := range teachers {
			if err := settle(ctx, tx, b.ID, teacher); err != nil {
				return err
			}
		}
		for name, n := b.Preset, 2; ; name, n = fmt.Sprintf("%.90s (%d)", b.Preset, n), n+1 {
			err := affect(ctx, tx, `INSERT INTO presets (name, document, automatic, updated_at) VALUES ($1, $2, FALSE, $3) ON CONFLICT DO NOTHING`,
				name, string(document), now())
			if !errors.Is(err, ErrNotFound) {
				return errors.Join(err, affect(ctx, tx, `UPDATE batches SET preset = $2 WHERE id = $1`, b.ID, name))
			}
		}
	})
}
