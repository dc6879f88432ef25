package store

import (
	"context"
	"database/sql"

	"github.com/cipd-project/cipd/analysis"
)

// Plan is an analysis to be made.
type Plan struct {
	Name    string
	Series  []string
	Options analysis.Options
	// Roles is empty, or has one for each of Series.
	Roles []string
	// Companion marks a multimodal or an ADC analysis that nobody asked for.
	Companion bool
}

// MultimodalName is the name of an analysis by role.
const MultimodalName = "Multimodal"

// Analysis returns one analysis.
func (s *Store) Analysis(ctx context.Context, id string) (Analysis, error) {
	return s.analysis(ctx, s.db, id)
}

func (s *Store) analysis(ctx context.Context, q querier, id string) (Analysis, error) {
	found, err := s.analyses(ctx, q, `id = $1`, id)
	if err != nil {
		return Analysis{}, err
	} else if len(found) == 0 {
		return Analysis{}, ErrNotFound
	}
	return found[0], nil
}

func (s *Store) analyses(ctx context.Context, q querier, where string, args ...any) ([]Analysis, error) {
	found, err := all(ctx, q, func(a *Analysis) []any {
		return []any{&a.ID, &a.StudyID, &a.Name, jsonColumn{&a.Series}, jsonColumn{&a.Options}, &a.Status, &a.Error,
			jsonColumn{&a.Warnings}, jsonColumn{&a.Fields}, &a.Scan, &a.Run, &a.Revision, jsonColumn{&a.Roles}, &a.companion, &a.Untouched, &a.filesWait,
			incompleteColumn{&a.Incomplete, &a.Warnings}, reviewColumn{&a.Review}}
	}, `SELECT id, study_id, name, series, options, status, error, warnings, fields, scan, run, revision, roles, companion, untouched,
			(SELECT deliveries > max(sorted, harmless) FROM studies WHERE studies.id = analyses.study_id),
			`+selectIncomplete("analyses.study_id")+`, `+selectReview+`
		FROM analyses LEFT JOIN masks ON analysis_id = id WHERE `+where+` ORDER BY companion, companion AND roles = '[]', created_at, name, id`, args...)
	s.mu.Lock()
	defer s.mu.Unlock()
	for n := range found {
		a := &found[n]
		a.noteStaleness()
		if run := s.running[a.ID]; run != nil && a.Status == Running {
			a.Stage, a.Progress = run.stage, run.done
		} else if a.Status == Ready {
			a.Progress = 1
		}
	}
	return found, err
}

// AddAnalysis queues a new analysis of a study and returns its ID.
func (s *Store) AddAnalysis(ctx context.Context, study string, plan Plan) (id string, err error) {
	err = s.change(ctx, func(tx *sql.Tx) error {
		id, err = s.insertAnalysis(ctx, tx, study, plan)
		return err
	})
	return id, err
}

func (s *Store) insertAnalysis(ctx context.Context, tx *sql.Tx, study string, plan Plan) (string, error) {
	id := newID()
	if err := affect(ctx, tx, `
		INSERT INTO analyses (id, study_id, name, series, options, status, run, created_at, roles, companion, untouched)
		SELECT $1, id, $3, $4, $5, 'queued', 1, $6, $7, $8, $8 FROM studies WHERE id = $2`,
		id, study, label(plan.Name), asList(plan.Series), asJSON(plan.Options), now(), asList(plan.Roles), plan.Companion); err != nil {
		return "", err
	}
	return id, s.enqueue(ctx, tx, AnalyseJob{Analysis: id, Run: 1})
}

// Recompute queues an analysis again, with new options unless they are nil. Its result stays until
// there is a new one.
func (s *Store) Recompute(ctx context.Context, id string, options *analysis.Options) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		if options != nil {
			if err := affect(ctx, tx, `UPDATE analyses SET options = $2, untouched = FALSE WHERE id = $1`, id, asJSON(options)); err != nil {
				return err
			}
		}
		return s.requeue(ctx, tx, id)
	})
}

func (s *Store) requeue(ctx context.Context, tx *sql.Tx, id string) error {
	run, err := one(ctx, tx, single[int], `
		UPDATE analyses SET status = 'queued', error = '', run = run + 1 WHERE id = $1 RETURNING run`, id)
	if err != nil {
		return err
	}
	return s.enqueue(ctx, tx, AnalyseJob{Analysis: id, Run: run})
}

// Cancel stops an analysis that is queued or running, and leaves any other as it is.
func (s *Store) Cancel(ctx context.Context, id string) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `
			UPDATE analyses SET status = 'failed', error = 'Cancelled.', run = run + 1
			WHERE id = $1 AND status IN ('queued', 'running')`, id)
		return err
	})
}
