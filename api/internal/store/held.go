package store

import (
	"context"
	"os"
	"path/filepath"
)

// InstancesBySeries counts the files of a Study Instance UID by their Series Instance UIDs. It reads
// them, since the index lags behind a delivery, and joins series that a scanner has split.
func (s *Store) InstancesBySeries(ctx context.Context, studyUID string) (map[string]int, error) {
	studies, err := all(ctx, s.db, single[string], `SELECT id FROM studies WHERE uid = $1`, studyUID)
	counts := map[string]int{}
	for _, study := range studies {
		// What cannot be read, as when the study is being deleted, is not held.
		entries, _ := os.ReadDir(s.Received(study))
		for _, entry := range entries {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if series, ok := seriesOf(filepath.Join(s.Received(study), entry.Name())); ok {
				counts[series]++
			}
		}
	}
	return counts, err
}

func seriesOf(name string) (uid string, ok bool) {
	file, err := os.Open(name)
	if err != nil {
		return "", false
	}
	defer func() { _ = file.Close() }()
	stored, _, err := identify(file, sizeOf(name))
	return stored.SeriesUID, err == nil
}
