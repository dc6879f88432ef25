package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// Copy makes a consistent copy of a data folder, which may be in use, in a new or empty folder. It
// has all that was acknowledged before the call. The source is only read. It returns the number of studies.
//
// The index is copied first, at one instant; then the files that it lists. Whatever the service did
// to those in between is put right in the copy. The format file comes last, so that an unfinished
// copy is never taken for a data folder.
func Copy(ctx context.Context, from, to string) (studies int, err error) {
	if err := checkFormat(from); errors.Is(err, fs.ErrNotExist) {
		return 0, fmt.Errorf("%s is not a cipd data folder or a finished backup: it has no file %q", from, formatFile)
	} else if err != nil {
		return 0, err
	}
	if from, err = filepath.Abs(from); err != nil {
		return 0, err
	}
	if to, err = filepath.Abs(to); err != nil {
		return 0, err
	}
	c := copier{source: newStore(from), target: newStore(to)}
	if entries, _ := os.ReadDir(to); len(entries) > 0 && (len(entries) > 1 || entries[0].Name() != "lost+found") {
		return 0, fmt.Errorf("%s is not empty; choose a new folder, so that nothing is overwritten", to)
	}
	if outer := dataFolderAround(to); outer != "" {
		return 0, fmt.Errorf("%s lies inside the data folder %s, where deleted studies would live on in it; choose a folder outside", to, outer)
	}
	if err := os.MkdirAll(to, 0o700); err != nil {
		return 0, err
	}
	if c.source.db, err = connect(c.source.path(indexFile), url.Values{"mode": {"ro"}, "_pragma": {"busy_timeout(30000)"}}); err != nil {
		return 0, err
	}
	defer func() { _ = c.source.Close() }()
	if studies, err = c.copy(ctx); err == nil {
		err = markFormat(to)
	}
	if err != nil {
		for _, name := range []string{indexFile, studiesDir, incomingDir} {
			_ = os.RemoveAll(c.target.path(name))
		}
	}
	return studies, err
}

type copier struct {
	source, target *Store
	// sourceMarksSeries is false for a folder of the first release.
	sourceMarksSeries bool
}

func (c copier) copy(ctx context.Context) (count int, err error) {
	index := c.target.path(indexFile)
	if err := os.WriteFile(index, nil, 0o600); err != nil {
		return 0, err
	}
	markers, err := c.source.markers()
	if err != nil {
		return 0, err
	}
	if _, err = c.source.db.ExecContext(ctx, `VACUUM INTO $1`, index); lacksRoomToRead(err) {
		c.source.db.SetMaxIdleConns(0) // an open connection would be in the way
		err = copyIndexWithoutRoom(ctx, c.source.path(indexFile), index)
	}
	if err != nil {
		return 0, fmt.Errorf("cannot copy %s: %w", c.source.path(indexFile), err)
	}
	if c.target.db, err = openIndex(ctx, index); err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, c.target.Close(), syncFile(index)) }()
	if err := errors.Join(c.target.openQueue(ctx), makeDir(c.target.path(studiesDir)), c.target.deleteMarkedRows(ctx, markers)); err != nil {
		return 0, err
	}
	// After a power cut, acknowledged instances may still be here.
	if err := c.folder(ctx, incomingDir, func(name string) bool { _, sealed := parseSeal(name); return sealed }); err != nil {
		return 0, err
	}
	studies, err := c.target.Studies(ctx)
	if err != nil {
		return 0, err
	}
	c.sourceMarksSeries, err = one(ctx, c.source.db, single[bool], `SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = 'unfinished_series')`)
	if err != nil && !lacksRoomToRead(err) {
		return 0, err
	}
	for _, study := range studies {
		if err = c.study(ctx, study); err == nil {
			count++
		} else if errors.Is(err, ErrNotFound) {
			err = c.target.remove(ctx, studyFolder(study.ID), `studies WHERE id = $1`, study.ID)
		}
		if err != nil {
			return 0, err
		}
	}
	if err := c.target.finishRemovals(ctx); err != nil {
		return 0, err
	}
	// An index without a WAL can be read from a medium that cannot be written.
	_, err = c.target.db.ExecContext(ctx, `PRAGMA journal_mode = DELETE`)
	return count, err
}

// study copies the files of a study. It returns ErrNotFound if the study was deleted meanwhile.
func (c copier) study(ctx context.Context, study Study) error {
	if err := makeDir(c.target.path(studyFolder(study.ID))); err != nil {
		return err
	}
	// A pull may end or begin while the files are copied.
	copyErr := errors.Join(c.unfinishedSeries(ctx, study),
		c.folder(ctx, filepath.Join(studyFolder(study.ID), receivedDir), func(string) bool { return true }), c.unfinishedSeries(ctx, study))
	deliveries, err := c.deliveries(ctx, study)
	if err := errors.Join(err, copyErr); err != nil {
		return err
	}
	files := study.Instances
	if study.UID == "" {
		files = 1 // volumesFile
	}
	if !study.Receiving && c.target.countReceived(study.ID) < files {
		return fmt.Errorf("%s lacks some of its %d instances, so the source is damaged", c.source.Received(study.ID), study.Instances)
	}
	if deliveries != study.Deliveries {
		if err := affect(ctx, c.target.db, `UPDATE studies SET deliveries = deliveries + 1 WHERE id = $1`, study.ID); err != nil {
			return err
		}
	}
	for _, a := range study.Analyses {
		if err := c.analysis(ctx, a); err != nil {
			return err
		}
	}
	return nil
}

// unfinishedSeries marks in the copy the series that a pull is adding to just now, or has left short.
func (c copier) unfinishedSeries(ctx context.Context, study Study) error {
	if !c.sourceMarksSeries {
		return nil
	}
	unfinished, err := all(ctx, c.source.db, single[string], `SELECT series FROM unfinished_series WHERE study_id = $1`, study.ID)
	if lacksRoomToRead(err) {
		return nil // nor can the service write
	}
	for n := 0; n < len(unfinished) && err == nil; n++ {
		_, err = c.target.db.ExecContext(ctx, `INSERT OR IGNORE INTO unfinished_series VALUES ($1, $2)`, study.ID, unfinished[n])
	}
	return err
}

// deliveries returns how many a study has had by now, or ErrNotFound.
func (c copier) deliveries(ctx context.Context, study Study) (int, error) {
	// A marker goes only after the row.
	if _, err := os.Stat(c.source.markerPath(studyFolder(study.ID))); err == nil {
		return 0, ErrNotFound
	}
	count, err := one(ctx, c.source.db, single[int], `SELECT deliveries FROM studies WHERE id = $1`, study.ID)
	if lacksRoomToRead(err) {
		return study.Deliveries, nil // nor can the service write
	}
	return count, err
}

func (c copier) analysis(ctx context.Context, a Analysis) error {
	if a.Revision == 0 {
		return nil
	}
	if err := makeDir(c.target.path(analysisFolder(a))); err != nil {
		return err
	}
	err := copyFile(c.source.ResultPath(a), c.target.ResultPath(a))
	if errors.Is(err, fs.ErrNotExist) {
		// A newer result took its place. The copy computes the one that its brushes belong to.
		err = c.target.transact(ctx, func(tx *sql.Tx) error {
			return errors.Join(affect(ctx, tx, `UPDATE analyses SET revision = 0 WHERE id = $1`, a.ID), c.target.requeue(ctx, tx, a.ID))
		})
	}
	if err != nil {
		return err
	}
	unsent, err := all(ctx, c.target.db, sendColumns, selectSends+`WHERE analysis_id = $1 AND status <> 'sent'`, a.ID)
	if err != nil {
		return err
	}
	for _, send := range unsent {
		// A copy that is started, perhaps only as a trial, must not write to a PACS by itself.
		status, reason := Failed, "It was not yet delivered when the backup was made. Retry to send it."
		if err := copyFile(c.source.payloadPath(a, send.ID), c.target.payloadPath(a, send.ID)); errors.Is(err, fs.ErrNotExist) {
			if status, reason, err = c.fateOf(ctx, send); err != nil {
				return err
			}
		} else if err != nil {
			return err
		}
		for n := 0; n < len(send.Series) && status == Sent; n++ {
			send.Series[n] = SentSeries{Name: send.Series[n].Name, Delivered: true}
		}
		if err := affect(ctx, c.target.db, `UPDATE sends SET status = $2, error = $3, series = $4 WHERE id = $1`, send.ID, status, reason, asJSON(send.Series)); err != nil {
			return err
		}
	}
	return atomicfile.SyncDir(c.target.path(analysisFolder(a)))
}

// fateOf returns the status and the reason of a send whose files are gone. Only the index can say
// that they were delivered.
func (c copier) fateOf(ctx context.Context, send Send) (status, reason string, err error) {
	// The source may have the tables of any release.
	latest, err := one(ctx, c.source.db, single[string], `SELECT status FROM sends WHERE id = $1`, send.ID)
	if err != nil && !errors.Is(err, ErrNotFound) && !lacksRoomToRead(err) {
		return "", "", err
	}
	if latest == Sent {
		return Sent, "", nil
	}
	return Failed, "Its files were gone when the backup was made. Send the mask anew.", nil
}

// folder copies the wanted files of a folder, but for those that vanish meanwhile.
func (c copier) folder(ctx context.Context, folder string, wanted func(name string) bool) error {
	entries, err := os.ReadDir(c.source.path(folder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := makeDir(c.target.path(folder)); err != nil {
		return err
	}
	for _, entry := range entries {
		if err := ctx.Err(); err != nil {
			return err
		}
		if name := entry.Name(); wanted(name) {
			if err := copyFile(c.source.path(folder, name), c.target.path(folder, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return atomicfile.SyncDir(c.target.path(folder))
}

// copyFile keeps the modification time, by which a series is known to be unchanged.
func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	info, err := source.Stat()
	if err != nil {
		return err
	}
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Sync(), target.Close(), os.Chtimes(to, time.Time{}, info.ModTime()))
}
