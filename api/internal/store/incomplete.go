package store

import (
	"context"
	"database/sql"
	"slices"
)

// A series that lacks its last slices looks whole. So a pull marks each series before its first file,
// and whatever ends the pull early, a crash included, leaves the mark.

const incompleteWarning = "Incomplete study: a pull from the archive has not finished, so images may be missing and a mask may be cut short. Pull it again."

// selectIncomplete is the column that says whether the study with the ID in another column is incomplete.
func selectIncomplete(id string) string {
	return `EXISTS (SELECT 1 FROM unfinished_series WHERE unfinished_series.study_id = ` + id + `)`
}

// incompleteColumn reads that column, after the warnings that it goes before.
type incompleteColumn struct {
	text     *string
	warnings *[]string
}

func (c incompleteColumn) Scan(value any) error {
	if value != int64(0) {
		*c.text, *c.warnings = incompleteWarning, slices.Insert(*c.warnings, 0, incompleteWarning)
	}
	return nil
}

// PulledSeries is a series that a pull has added to.
type PulledSeries struct{ StudyID, SeriesUID string }

// MarkIncomplete has each series that the delivery adds to keep its study incomplete, until [Store.FinishSeries].
func (d *Delivery) MarkIncomplete() { d.marked = map[PulledSeries]bool{} }

func (d *Delivery) mark(ctx context.Context, series PulledSeries) error {
	if d.marked == nil || d.marked[series] {
		return nil
	}
	err := d.store.change(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT OR IGNORE INTO unfinished_series SELECT id, $2 FROM studies WHERE id = $1`,
			series.StudyID, Fingerprint(series.SeriesUID))
		return err
	})
	d.marked[series] = err == nil
	return err
}

// FinishSeries notes that a pull has brought these series whole. If one of them has been deleted
// meanwhile, the rest of its study is not whole either: then it changes nothing, and returns ErrNotFound.
func (s *Store) FinishSeries(ctx context.Context, whole []PulledSeries) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		for _, series := range whole {
			if err := affect(ctx, tx, `DELETE FROM unfinished_series WHERE study_id = $1 AND series = $2`,
				series.StudyID, Fingerprint(series.SeriesUID)); err != nil {
				return err
			}
		}
		return nil
	})
}
