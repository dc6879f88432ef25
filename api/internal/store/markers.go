package store

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path"
	"regexp"
	"strings"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// A marker records a deletion while the index has no room for that. It is an empty file, which takes
// no block, and is named after the folder of the study or the analysis.
const markerPrefix = "deleted."

var markerName = regexp.MustCompile(`^deleted\.studies(\.[0-9a-f]+){1,2}$`)

func (s *Store) markerPath(folder string) string {
	return s.path(markerPrefix + strings.ReplaceAll(folder, "/", "."))
}

func (s *Store) markDeleted(folder string) error {
	if err := os.WriteFile(s.markerPath(folder), nil, 0o600); err != nil {
		return MarkFull(err)
	}
	return atomicfile.SyncDir(s.dir)
}

// markAndDiscard frees a folder's room, and leaves its marker.
func (s *Store) markAndDiscard(folder string) error {
	unmarked := s.markDeleted(folder)
	if err := s.discard(s.path(folder)); err != nil || unmarked == nil {
		return err
	}
	return s.markDeleted(folder) // even a name needed room
}

// removeWithoutRoom is remove on a full disk. Deleting is the way out of that, so the files go first.
func (s *Store) removeWithoutRoom(ctx context.Context, folder string, deletion func(*sql.Tx) error) error {
	ctx = context.WithoutCancel(ctx)
	if frozen, err := s.deleteInStandIn(ctx, func() error { return s.markAndDiscard(folder) }, deletion); frozen {
		_ = s.Thaw(ctx) // whoever waits for that tries again, and reports a fault
		return err
	}
	if err := s.markAndDiscard(folder); err != nil {
		return err
	}
	// Tidy may have acted on the marker meanwhile.
	if err := s.changeInLittleRoom(ctx, deletion); err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	_ = os.Remove(s.markerPath(folder)) // or Tidy does
	return nil
}

// changeInLittleRoom is change with a second attempt, for which the WAL starts again at its beginning.
func (s *Store) changeInLittleRoom(ctx context.Context, change func(*sql.Tx) error) error {
	if err := s.change(ctx, change); !errors.Is(err, ErrFull) {
		return err
	}
	_, _ = s.db.ExecContext(ctx, `PRAGMA wal_checkpoint(RESTART)`)
	return s.change(ctx, change)
}

// deleteMarkedRows returns the folders that have a marker.
func (s *Store) deleteMarkedRows(ctx context.Context) (folders []string, err error) {
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if !markerName.MatchString(entry.Name()) {
			continue
		}
		folder, table := strings.ReplaceAll(strings.TrimPrefix(entry.Name(), markerPrefix), ".", "/"), "studies"
		if path.Dir(folder) != studiesDir {
			table = "analyses"
		}
		if err := s.change(ctx, deletionOf(ctx, folder, table+` WHERE id = $1`, path.Base(folder))); err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		}
		folders = append(folders, folder)
	}
	return folders, nil
}

// finishMarked puts into the index the deletions that only a marker records.
func (s *Store) finishMarked(ctx context.Context) error {
	folders, err := s.deleteMarkedRows(ctx)
	for _, folder := range folders {
		err = errors.Join(err, os.RemoveAll(s.markerPath(folder)))
	}
	return err
}
