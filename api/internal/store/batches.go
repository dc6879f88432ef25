package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/riverqueue/river"
)

// The kinds of batch.
const (
	Apply = "apply"
	Learn = "learn"
)

// What became of a study in a batch, beside Failed.
const (
	Pending   = "pending"
	Done      = "done"
	Kept      = "kept"
	Skipped   = "skipped"
	Cancelled = "cancelled"
)

// Batch is work on many studies: a preset is applied to them, or learnt from them.
type Batch struct {
	ID        string    `json:"id"`
	Kind      string    `json:"kind" enum:"apply,learn"`
	Preset    string    `json:"preset"`
	Overwrite bool      `json:"overwrite" doc:"It replaces masks that a person edited or accepted."`
	By        string    `json:"by"`
	CreatedAt time.Time `json:"createdAt"`
	Progress  float64   `json:"progress" doc:"From 0 to 1."`
	Counts    Counts    `json:"counts"`
	Warning   string    `json:"warning" doc:"What holds for all of its masks, such as a preset without a scale, or empty."`
}

// Counts has the studies of a batch by their outcome. The batch runs while any is pending.
type Counts struct {
	Pending   int `json:"pending"`
	Done      int `json:"done"`
	Flagged   int `json:"flagged" doc:"These are among those that are done."`
	Kept      int `json:"kept"`
	Skipped   int `json:"skipped"`
	Failed    int `json:"failed"`
	Cancelled int `json:"cancelled"`
}

// BatchStudy says what a batch did with one study, or with one of its [Study.Scans].
type BatchStudy struct {
	StudyID    string        `json:"studyId"`
	AnalysisID string        `json:"analysisId" doc:"The analysis that was chosen, or empty."`
	Outcome    string        `json:"outcome" enum:"pending,done,kept,skipped,failed,cancelled" doc:"It is kept if it has a person's work, and skipped if it has nothing that fits."`
	Message    string        `json:"message"`
	Flagged    bool          `json:"flagged"`
	Dice       []FeatureDice `json:"dice" doc:"After learning, how well a preset of the other studies found each feature in this one."`
	ScanName   string        `json:"scanName" doc:"An upload of several subjects has an entry for each, with the name of its analysis. Otherwise it is empty."`
	// Scan is the argument of [Study.Scan].
	Scan string `json:"-"`
}

// FeatureDice is the Dice of one feature, from a model that has not seen the study.
type FeatureDice struct {
	Feature string  `json:"feature"`
	Dice    float64 `json:"dice"`
}

// AddBatch queues a batch and returns its ID. document is the preset that it applies.
// It returns ErrNotFound if one of the studies does not exist.
func (s *Store) AddBatch(ctx context.Context, b Batch, document []byte, studies []string) (string, error) {
	id := newID()
	return id, s.change(ctx, func(tx *sql.Tx) error {
		err := affect(ctx, tx, `INSERT INTO batches (id, kind, preset, overwrite, actor, created_at, document) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
			id, b.Kind, b.Preset, b.Overwrite, b.By, now(), string(document))
		if err != nil {
			return err
		}
		// A statement for each study would keep everyone else from the index for seconds.
		added, err := all(ctx, tx, single[string], `
			INSERT INTO batch_studies (batch_id, study_id, place)
			SELECT $1, value, key FROM json_each($2) WHERE value IN (SELECT id FROM studies) RETURNING study_id`, id, asList(studies))
		switch {
		case err != nil:
			return err
		case len(added) < len(studies):
			return ErrNotFound
		case b.Kind == Learn:
			return s.enqueue(ctx, tx, LearnJob{Batch: id})
		}
		jobs := make([]river.JobArgs, len(studies))
		for n, study := range studies {
			jobs[n] = ApplyJob{Batch: id, Study: study}
		}
		return s.enqueue(ctx, tx, jobs...)
	})
}

func selectBatches(where string) string {
	return `SELECT id, kind, preset, overwrite, actor, created_at, warning,
		iif(kind = 'learn' AND sum(outcome = 'pending') > 0, progress, avg(outcome <> 'pending')),
		sum(outcome = 'pending'), sum(outcome = 'done'), sum(flagged), sum(outcome = 'kept'), sum(outcome = 'skipped'),
		sum(outcome = 'failed'), sum(outcome = 'cancelled')
	FROM batches JOIN batch_studies ON batch_id = id WHERE ` + where + ` GROUP BY id ORDER BY created_at DESC, id`
}

func batchColumns(b *Batch) []any {
	c := &b.Counts
	return []any{&b.ID, &b.Kind, &b.Preset, &b.Overwrite, &b.By, timeColumn{&b.CreatedAt}, &b.Warning, &b.Progress,
		&c.Pending, &c.Done, &c.Flagged, &c.Kept, &c.Skipped, &c.Failed, &c.Cancelled}
}

// Batches lists the batches, the latest first.
func (s *Store) Batches(ctx context.Context) ([]Batch, error) {
	return all(ctx, s.db, batchColumns, selectBatches(`TRUE`))
}

// Batch returns one batch.
func (s *Store) Batch(ctx context.Context, id string) (Batch, error) {
	return one(ctx, s.db, batchColumns, selectBatches(`id = $1`), id)
}

// BatchStudies lists the studies of a batch in the order that they were given in.
func (s *Store) BatchStudies(ctx context.Context, id string) ([]BatchStudy, error) {
	return all(ctx, s.db, func(v *BatchStudy) []any {
		return []any{&v.StudyID, &v.AnalysisID, &v.Outcome, &v.Message, &v.Flagged, jsonColumn{&v.Dice}, &v.Scan, &v.ScanName}
	}, `SELECT study_id, coalesce(analysis_id, ''), outcome, message, flagged, dice, scan,
			coalesce((SELECT name FROM analyses WHERE id = batch_studies.scan), '')
		FROM batch_studies WHERE batch_id = $1 ORDER BY place, rowid`, id)
}

// SplitIntoScans gives each scan of a pending study its own place in a batch, and its own job if the batch applies a preset.
// It returns ErrNotFound if the study is no longer pending as a whole.
func (s *Store) SplitIntoScans(ctx context.Context, batch, study string, scans []Scan) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		kind, err := one(ctx, tx, single[string], `SELECT kind FROM batches WHERE id = $1`, batch)
		const whole = ` FROM batch_studies WHERE batch_id = $1 AND study_id = $2 AND scan = '' AND outcome = 'pending'`
		for n := 0; n < len(scans) && err == nil; n++ {
			err = affect(ctx, tx, `INSERT INTO batch_studies (batch_id, study_id, scan, place) SELECT $1, $2, $3, place`+whole, batch, study, scans[n][0].ID)
			if err == nil && kind == Apply {
				err = s.enqueue(ctx, tx, ApplyJob{Batch: batch, Study: study, Scan: scans[n][0].ID})
			}
		}
		if err != nil {
			return err
		}
		return affect(ctx, tx, `DELETE`+whole, batch, study)
	})
}

// CancelBatch gives up the studies that are pending. The others stay as they are.
func (s *Store) CancelBatch(ctx context.Context, id string) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE batch_studies SET outcome = 'cancelled', message = '' WHERE batch_id = $1 AND outcome = 'pending'`, id)
		return err
	})
}

// DeleteBatch stops a batch and forgets it. The masks and the preset that it made stay.
func (s *Store) DeleteBatch(ctx context.Context, id string) error {
	return s.change(ctx, func(tx *sql.Tx) error { return affect(ctx, tx, `DELETE FROM batches WHERE id = $1`, id) })
}

// Settle records what became of studies. It passes over those that are no longer pending.
func (s *Store) Settle(ctx context.Context, batch string, studies ...BatchStudy) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		for _, study := range studies {
			if err := settle(ctx, tx, batch, study); err != nil && !errors.Is(err, ErrNotFound) {
				return err
			}
		}
		return nil
	})
}

// settle returns ErrNotFound unless the study is pending.
func settle(ctx context.Context, tx *sql.Tx, batch string, v BatchStudy) error {
	err := affect(ctx, tx, `
		UPDATE batch_studies SET analysis_id = (SELECT id FROM analyses WHERE id = $3), outcome = $4, message = $5, flagged = $6, dice = $7
		WHERE batch_id = $1 AND study_id = $2 AND scan = $8 AND outcome = 'pending'`,
		batch, v.StudyID, v.AnalysisID, v.Outcome, v.Message, v.Flagged, asJSON(append([]FeatureDice{}, v.Dice...)), v.Scan)
	if err == nil && (v.Outcome == Done || v.Outcome == Kept) {
		err = handle(ctx, tx, v.AnalysisID)
	}
	return err
}
