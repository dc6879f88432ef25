// Package store keeps the data folder: received files, results, and the SQLite index that lists
// them. All of cipd's SQL is here. docs/operations.md describes the layout.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gofrs/flock"

	"github.com/cipd-project/cipd/internal/atomicfile"
)

// format is the version of the folder's layout. The index's tables have their own, kept by goose.
const format = 1

const (
	formatFile = "format"
	lockFile   = "lock"
	indexFile  = "index.db"
)

var (
	// ErrNotFound means that what was asked for does not exist, or no longer does.
	ErrNotFound = errors.New("not found")
	// ErrLocked means that another process serves the folder.
	ErrLocked = errors.New("another cipd process is using this data folder")
	// ErrNewer means that the folder is left untouched, since a later release wrote it.
	ErrNewer = errors.New("a newer cipd wrote this data folder, so upgrade cipd")
)

// Store is an open data folder. It is safe for concurrent use.
type Store struct {
	dir  string
	db   *sql.DB
	lock *flock.Flock
}

// Open opens or creates the data folder for this process alone.
func Open(ctx context.Context, dir string) (*Store, error) {
	dir, err := prepare(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{dir: dir, lock: flock.New(filepath.Join(dir, lockFile), flock.SetPermissions(0o600))}
	if held, err := s.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", dir, err)
	} else if !held {
		return nil, fmt.Errorf("%s: %w; stop it, or choose another folder", dir, ErrLocked)
	}
	if s.db, err = openIndex(ctx, filepath.Join(dir, indexFile)); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	return s, nil
}

// OpenShared opens or creates the data folder beside a service that may be running. It is for
// commands that change only the index or only read files.
func OpenShared(ctx context.Context, dir string) (*Store, error) {
	dir, err := prepare(dir)
	if err != nil {
		return nil, err
	}
	db, err := openIndex(ctx, filepath.Join(dir, indexFile))
	if err != nil {
		return nil, err
	}
	return &Store{dir: dir, db: db}, nil
}

// Close releases the folder.
func (s *Store) Close() error {
	err := s.db.Close()
	if s.lock != nil {
		err = errors.Join(err, s.lock.Close())
	}
	return err
}

// Ping reports whether the index answers.
func (s *Store) Ping(ctx context.Context) error {
	_, err := one(ctx, s.db, single[int], `SELECT count(*) FROM removals`)
	return err
}

// prepare makes dir a private data folder of a known format, and returns its absolute path.
func prepare(dir string) (string, error) {
	if dir == "" {
		return "", errors.New("no data folder is given")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", fmt.Errorf("cannot make the data folder: %w", err)
	}
	text, err := os.ReadFile(filepath.Join(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return dir, create(dir)
	} else if err != nil {
		return "", err
	}
	version, err := strconv.Atoi(strings.TrimSpace(string(text)))
	switch {
	case err != nil || version < 1:
		return "", fmt.Errorf("%s is not a cipd data folder: its file %q holds no version number", dir, formatFile)
	case version > format:
		return "", fmt.Errorf("%s: %w: it has format %d and this program knows %d", dir, ErrNewer, version, format)
	}
	return dir, nil
}

// create marks dir as a data folder. It refuses one where cipd would take over names that are in
// use, since it later deletes below them.
func create(dir string) error {
	for _, name := range []string{indexFile, "studies", "scratch", "incoming"} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s holds %q but is not a cipd data folder; choose an empty folder", dir, name)
		}
	}
	// A mounted share may not allow this. What cipd creates inside is private in any case.
	_ = os.Chmod(dir, 0o700)
	return atomicfile.WriteDurable(filepath.Join(dir, formatFile), atomicfile.Bytes(fmt.Appendln(nil, format)))
}
