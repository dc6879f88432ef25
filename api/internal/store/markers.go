package store

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path"
	"regexp"
	"strings"
	"time"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// A marker records a deletion while the index has no room for that. It is an empty file, which takes no block.
type marker struct {
	// of is the folder of a study or an analysis, or a digest below markedLogins.
	of string
	at time.Time
}

const (
	markerPrefix = "deleted."
	markedLogins = "logins"
)

var markerName = regexp.MustCompile(`^deleted\.(studies(\.[0-9a-f]+){1,2}|logins\.[0-9a-f]+)$`)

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
	if frozen, err := s.deleteInStandIn(ctx, folder, deletion); frozen {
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

// markers returns those in the folder.
func (s *Store) markers() (found []marker, err error) {
	entries, err := os.ReadDir(s.dir)
	for _, entry := range entries {
		if !markerName.MatchString(entry.Name()) {
			continue
		}
		// One that has just gone is in the index by now.
		if info, err := entry.Info(); err == nil {
			found = append(found, marker{strings.ReplaceAll(strings.TrimPrefix(entry.Name(), markerPrefix), ".", "/"), info.ModTime()})
		}
	}
	return found, err
}

// deleteMarkedRows does to the index what markers say.
func (s *Store) deleteMarkedRows(ctx context.Context, markers []marker) error {
	for _, m := range markers {
		if err := s.change(ctx, func(tx *sql.Tx) error { return s.deleteMarkedRow(ctx, tx, m) }); err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
	}
	return nil
}

func (s *Store) deleteMarkedRow(ctx context.Context, tx *sql.Tx, m marker) error {
	id, table := path.Base(m.of), "analyses"
	switch path.Dir(m.of) {
	case markedLogins:
		return deleteLogin(ctx, tx, id)
	case studiesDir:
		table = "studies"
	}
	if !s.audited[m.of] {
		// The request's own entry went with the process that held it, or the request failed.
		uid, err := studyUIDOf(ctx, tx, id)
		if err == nil {
			_, err = insertAuditEntry(ctx, tx, AuditEntry{Time: m.at, Action: "deleted", Target: id, StudyUID: uid, Detail: "on a full disk"})
		}
		if err != nil {
			return err
		}
	}
	return deletionOf(ctx, m.of, table+` WHERE id = $1`, id)(tx)
}

// finishMarked puts into the index the deletions that only a marker records.
func (s *Store) finishMarked(ctx context.Context) error {
	markers, err := s.markers()
	if err == nil {
		err = s.deleteMarkedRows(ctx, markers)
	}
	for n := 0; n < len(markers) && err == nil; n++ {
		err = os.RemoveAll(s.markerPath(markers[n].of))
	}
	return err
}
