package pipeline

import (
	"slices"

	"github.com/cipd-project/cipd/export"
)

// TableSubject is one subject of [CohortTable].
type TableSubject struct {
	Name string
	// Result is nil while the subject is pending.
	Result *SubjectResult
	// Cells has one for each added column.
	Cells []string
}

// CohortTable returns the table that a [Batch] writes, for results that were made in another way. The added columns come last.
func CohortTable(subjects []TableSubject, added ...string) export.Table {
	var table cohortTable
	entries := make([]cohortEntry, len(subjects))
	for n, subject := range subjects {
		entry := &entries[n]
		entry.Name, entry.Status = subject.Name, statusPending
		if subject.Result != nil {
			if entry.Result.SubjectResult, entry.Status = *subject.Result, statusDone; subject.Result.Error != "" {
				entry.Status = statusFailed
			}
		}
		table.learn(entry)
	}
	whole := export.Table{Header: slices.Concat(table.header(), added)}
	for n, subject := range subjects {
		for _, row := range table.rows(&entries[n]) {
			whole.Rows = append(whole.Rows, slices.Concat(row, subject.Cells))
		}
	}
	return whole
}
