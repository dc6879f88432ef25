package store

import (
	"context"
	"database/sql"
)

// noteStaleness says why the result may be out of date. Files that wait may belong to its series, so
// it is not ready until they are sorted out.
func (a *Analysis) noteStaleness() {
	const prefix = "Possibly out of date: "
	switch {
	case a.Revision == 0:
	case a.Status == Failed:
		a.Stale = prefix + "the latest computation failed or was cancelled, and this result is from before it."
	case a.Status != Ready:
		a.Stale = prefix + "the analysis is being computed again, and this is its earlier result."
	case a.filesWait:
		a.Status, a.Stage = Queued, "waiting for files"
		a.Stale = prefix + "more files of this study are arriving, and this result is from before them."
	}
}

// presumeHarmless lets a study's results stay current during a delivery that has just begun, unless an earlier one
// has outdated them. A PACS sends cipd's own series back, often with the whole study, and that changes no scan.
func presumeHarmless(ctx context.Context, tx *sql.Tx, study string) error {
	_, err := tx.ExecContext(ctx, `
		UPDATE studies SET harmless = deliveries WHERE id = $1 AND sorted > 0 AND deliveries - 1 = max(sorted, harmless)`, study)
	return err
}

// noteChange ends that, before a file that may belong to a scan is added or replaced.
func (s *Store) noteChange(ctx context.Context, study string) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE studies SET harmless = 0 WHERE id = $1 AND harmless > 0`, study)
		return err
	})
}

// flagSends notes on the sends of an analysis, delivered or not, that its scan has changed since.
func flagSends(ctx context.Context, tx *sql.Tx, analysis string) error {
	const warning = "Possibly out of date: the scan's files changed after this mask was made. Check the new result, and send that."
	_, err := tx.ExecContext(ctx, `
		UPDATE sends SET warnings = json_insert(warnings, '$[#]', $2) WHERE analysis_id = $1 AND instr(warnings, $2) = 0`, analysis, warning)
	return err
}
