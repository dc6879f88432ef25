package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// ErrLeftOver means that a study or an analysis is deleted, but not yet every trace of it. Tidy goes on with that.
var ErrLeftOver = errors.New("it is deleted, but some traces are left")

// DeleteStudy removes a study and all that was derived from it, from the folder and from every page
// of the index.
func (s *Store) DeleteStudy(ctx context.Context, id string) error {
	if err := s.remove(ctx, studyFolder(id), `studies WHERE id = $1`, id); err != nil {
		return err
	}
	return s.clearUp(ctx)
}

// DeleteEmpty removes a study whose first file never came. It returns ErrNotFound if the study has
// files or another delivery has begun.
func (s *Store) DeleteEmpty(ctx context.Context, job SortJob) error {
	// A study also counts no instances while its folder cannot be read, as when too many files are open.
	if files, err := os.ReadDir(s.Received(job.Study)); err != nil {
		return err
	} else if len(files) > 0 {
		return ErrNotFound
	}
	if err := s.remove(ctx, studyFolder(job.Study), `studies WHERE id = $1 AND deliveries = $2`, job.Study, job.Deliveries); err != nil {
		return err
	}
	return s.finishRemovals(ctx)
}

// DeleteReceivedBefore removes the studies, phantoms aside, whose latest delivery began before then
// and has ended. It calls announce with each while the study still exists.
func (s *Store) DeleteReceivedBefore(ctx context.Context, then time.Time, announce func(study string)) error {
	old, err := all(ctx, s.db, single[string], `SELECT id FROM studies WHERE received_at < $1 AND NOT synthetic`, then.UnixMilli())
	if err != nil {
		return err
	}
	for _, id := range slices.DeleteFunc(old, s.Receiving) {
		announce(id)
		err := s.remove(ctx, studyFolder(id), `studies WHERE id = $1 AND received_at < $2`, id, then.UnixMilli())
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
	}
	return s.finishRemovals(ctx)
}

// DeleteAnalysis removes an analysis with its result, brushes and sends.
func (s *Store) DeleteAnalysis(ctx context.Context, id string) error {
	a, err := s.Analysis(ctx, id)
	if err != nil {
		return err
	}
	if err := s.remove(ctx, analysisFolder(a), `analyses WHERE id = $1`, id); err != nil {
		return err
	}
	return s.clearUp(ctx)
}

// clearUp ends a deletion that someone waits for, even if they leave.
func (s *Store) clearUp(ctx context.Context) error {
	if err := s.finishRemovals(context.WithoutCancel(ctx)); err != nil {
		return fmt.Errorf("%w: %w", ErrLeftOver, err)
	}
	return nil
}

// remove deletes a row, given as a table and a condition, and in the same transaction lists its
// folder for finishRemovals.
func (s *Store) remove(ctx context.Context, folder, row string, args ...any) error {
	deletion := deletionOf(ctx, folder, row, args...)
	err := s.change(ctx, deletion)
	if !errors.Is(err, ErrFull) {
		return err
	}
	if _, err := one(ctx, s.db, single[string], `SELECT id FROM `+row, args...); err != nil {
		return err
	}
	return s.removeWithoutRoom(ctx, folder, deletion)
}

func deletionOf(ctx context.Context, folder, row string, args ...any) func(*sql.Tx) error {
	return func(tx *sql.Tx) error {
		if err := affect(ctx, tx, `DELETE FROM `+row, args...); err != nil {
			return err
		}
		return affect(ctx, tx, `INSERT INTO removals (folder) VALUES ($1)`, folder)
	}
}

// finishRemovals removes the listed folders and scrubs the index and the catalogue. If it is cut short, Tidy calls it again.
func (s *Store) finishRemovals(ctx context.Context) error {
	s.removing.Lock()
	defer s.removing.Unlock()
	frozen := s.Frozen()
	folders, err := all(ctx, s.db, single[string], `SELECT folder FROM removals`)
	if err != nil || len(folders) == 0 {
		return err
	}
	if err := s.updateCatalogue(ctx); err != nil {
		return err
	}
	for _, folder := range folders {
		// A delivery may be adding to the folder just as it is emptied. Once it is gone, none can.
		for range 10 {
			if err = s.discard(s.path(folder)); err == nil {
				break
			}
		}
		if err != nil {
			return err
		}
		_ = atomicfile.SyncDir(filepath.Dir(s.path(folder))) // the parent may be gone too
	}
	if frozen {
		return nil // the rest is for Thaw, which may be at it by now
	}
	wanted, err := one(ctx, s.db, single[bool], `SELECT max(scrub) FROM removals`)
	if wanted {
		err = MarkFull(s.scrub(ctx))
	}
	for n := 0; n < len(folders) && err == nil; n++ {
		err = affect(ctx, s.db, `DELETE FROM removals WHERE folder = $1`, folders[n])
	}
	if errors.Is(err, ErrFull) {
		return nil // the files are gone, and the index is scrubbed once there is room to rewrite it
	}
	return err
}

// scrub leaves no trace of deleted rows. secure_delete zeroes a row where it lies, but not the
// copies that rebalancing left in other pages, which VACUUM drops, nor old frames of the WAL.
func (s *Store) scrub(ctx context.Context) error {
	if _, err := s.db.ExecContext(ctx, `VACUUM`); err != nil {
		return err
	}
	var busy, frames, moved int
	if err := s.db.QueryRowContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &frames, &moved); err != nil {
		return err
	}
	if busy != 0 {
		return errors.New("another process is reading the index, so its log could not be emptied yet")
	}
	return nil
}
