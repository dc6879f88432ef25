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

// flagSends notes on the sends of an analysis, delivered or not, that its scan has changed since.
func flagSends(ctx context.Context, tx *sql.Tx, analysis string) error {
	const warning = "Possibly out of date: the scan's files changed after this mask was made. Check the new result, and send that."
	_, err := tx.ExecContext(ctx, `
		UPDATE sends SET warnings = json_insert(warnings, '$[#]', $2) WHERE analysis_id = $1 AND instr(warnings, $2) = 0`, analysis, warning)
	return err
}
