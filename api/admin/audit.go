package admin

import (
	"context"
	"io"

	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/store"
)

// AuditExport says which entries of the audit log to export, and how. The zero value is all of them as CSV.
type AuditExport struct {
	// Format is "csv", or "jsonl" for one JSON object on each line.
	Format string
	// User, Action and StudyUID must each match whole, unless they are empty.
	User, Action, StudyUID string
	// Since and Until are days in UTC such as "2026-05-04", or RFC 3339 times. The day Until is
	// included, and the time Until is not.
	Since, Until string
}

// ExportAudit records the export in the audit log, and then writes the entries, the oldest first.
func (f *Folder) ExportAudit(ctx context.Context, to io.Writer, e AuditExport) error {
	export, err := audit.NewExport(e.Format, audit.Query{User: e.User, Action: e.Action, StudyUID: e.StudyUID, Since: e.Since, Until: e.Until})
	if err != nil {
		return err
	}
	if err := f.store.Audit(ctx, store.AuditEntry{Action: audit.Exported, Detail: export.String()}); err != nil {
		return err
	}
	return export.Write(ctx, f.store, to)
}
