package pipeline

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// TablePath returns where the cohort's table is written.
func (b *Batch) TablePath() string { return filepath.Join(b.Out, "table.csv") }

// writeTable gives every subject of the cohort its rows, whichever shard made them.
func (b *Batch) writeTable() error {
	// Shards take turns, so that the last table is the fullest. Where the file
	// system has no locks, one more run without a shard completes it.
	if lock := flock.New(filepath.Join(b.Out, ".table.lock")); lock.Lock() == nil {
		defer func() { _ = lock.Unlock() }()
	}
	header := []string{"subject", "status"}
	var rows []map[string]string
	for _, subject := range b.Subjects {
		result, current := b.earlier(subject)
		switch {
		case !current:
			rows = append(rows, map[string]string{"subject": subject.Name, "status": "pending"})
		case result.Error != "":
			rows = append(rows, map[string]string{"subject": subject.Name, "status": "failed", "message": result.Error})
		default:
			for _, cells := range result.Statistics.Rows {
				row := map[string]string{"subject": subject.Name, "status": "done", "message": strings.Join(result.Warnings, " | ")}
				// A subject without a midline has no such column of its own.
				row["side"] = SideBoth
				for n, column := range result.Statistics.Header {
					if row[column] = cells[n]; !slices.Contains(header, column) {
						header = append(header, column)
					}
				}
				rows = append(rows, row)
			}
		}
	}
	table := export.Table{Header: append(header, "message")}
	for _, row := range rows {
		cells := make([]string, len(table.Header))
		for n, column := range table.Header {
			cells[n] = row[column]
		}
		table.Rows = append(table.Rows, cells)
	}
	return atomicfile.Write(b.TablePath(), table.WriteCSV)
}
