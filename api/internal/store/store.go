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
	"sync"

	"github.com/gofrs/flock"
	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// format is the version of the folder's layout. The index's tables have their own, kept by goose.
const format = 1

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
	// queue only inserts jobs. Package jobs works them.
	queue *river.Client[*sql.Tx]
	space space
	// standIn is nil unless the disk was full at the start.
	standIn   *standIn
	unwritten unwritten
	// audited has the marked folders whose deletion needs no further entry in the audit log. See Thaw.
	audited map[string]bool
	// removing lets one finishRemovals run at a time.
	removing  sync.Mutex
	catalogue catalogue

	mu sync.Mutex
	// receiving counts the open deliveries of each study.
	receiving map[string]int
	// running holds the analyses that are being computed.
	running map[string]*Run
	// changed is closed and replaced at each change.
	changed chan struct{}
	watches []*Watch
}

func newStore(dir string) *Store {
	return &Store{
		dir: dir, receiving: map[string]int{}, running: map[string]*Run{}, changed: make(chan struct{}),
		unwritten: unwritten{logins: map[string]unwrittenLogin{}, logouts: map[string]bool{}},
	}
}

// Open opens or creates the data folder for this process alone, and mends what a crash left.
// Past quota bytes, if that is not 0, new files are refused. On a full disk the store is Frozen.
func Open(ctx context.Context, dir string, quota int64) (*Store, error) {
	dir, err := prepare(dir)
	if err != nil {
		return nil, err
	}
	s := newStore(dir)
	if s.lock, err = s.takeLock("stop it, or choose another folder"); err != nil {
		return nil, err
	}
	if err := s.open(ctx); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	if s.space.quota = quota; quota > 0 {
		s.space.used.Store(sizeOf(s.path(studiesDir)))
	}
	return s, nil
}

// takeLock returns ErrLocked, with the advice, if another process has the folder.
func (s *Store) takeLock(advice string) (*flock.Flock, error) {
	lock := flock.New(s.path(lockFile), flock.SetPermissions(0o600))
	if held, err := lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", s.dir, err)
	} else if !held {
		return nil, fmt.Errorf("%s: %w; %s", s.dir, ErrLocked, advice)
	}
	return lock, nil
}

func (s *Store) open(ctx context.Context) error {
	// This comes first, since it may make room.
	if err := os.RemoveAll(s.Scratch()); err != nil {
		return err
	}
	if s.hasRoomToOpen() {
		if err := s.openOnDisk(ctx); !errors.Is(s.blameDisk(err), ErrFull) {
			return err
		}
	}
	_ = makeDir(s.Scratch()) // or Thaw does
	if err := s.openStandIn(ctx); err != nil {
		return errors.Join(fmt.Errorf("%s: the disk is full, and the index cannot be read into memory either, so free some space: %w", s.dir, err), s.db.Close())
	}
	// The files of a deletion that was cut short may be all the room there is to gain, and no list shows them.
	_ = s.finishRemovals(ctx) // Thaw reports a fault
	return nil
}

// openOnDisk leaves nothing open if it fails.
func (s *Store) openOnDisk(ctx context.Context) (err error) {
	if s.db, err = openIndex(ctx, s.path(indexFile)); err != nil {
		return err
	}
	if err := s.resume(ctx); err != nil {
		return errors.Join(fmt.Errorf("%s: %w", s.dir, err), s.db.Close())
	}
	return nil
}

// OpenShared opens or creates the data folder beside a service that may be running. It is for
// commands that manage accounts, which need nothing but the index.
func OpenShared(ctx context.Context, dir string) (*Store, error) {
	dir, err := prepare(dir)
	if err != nil {
		return nil, err
	}
	s := newStore(dir)
	// An earlier release would go on writing to the migrated tables, and leave out what they have gained.
	if isOutdated(ctx, s.path(indexFile)) {
		lock, err := s.takeLock("it has not migrated the folder yet, so restart it with this version first, or free some space if the disk is full")
		if err != nil {
			return nil, err
		}
		defer func() { _ = lock.Close() }()
	}
	if s.db, err = openIndex(ctx, s.path(indexFile)); err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", dir, s.blameDisk(err))
	}
	return s, nil
}

// Close releases the folder.
func (s *Store) Close() error {
	s.catchUp(context.Background())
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
	if err = checkFormat(dir); errors.Is(err, fs.ErrNotExist) {
		err = create(dir)
	}
	return dir, err
}

func checkFormat(dir string) error {
	text, err := os.ReadFile(filepath.Join(dir, formatFile))
	if err != nil {
		return err
	}
	version, err := strconv.Atoi(strings.TrimSpace(string(text)))
	switch {
	case err != nil || version < 1:
		return fmt.Errorf("%s is not a cipd data folder: its file %q holds no version number", dir, formatFile)
	case version > format:
		return fmt.Errorf("%s: %w: it has format %d and this program knows %d", dir, ErrNewer, version, format)
	}
	return nil
}

// create marks dir as a data folder. It refuses one where cipd would take over names that are in
// use, since it later deletes below them.
func create(dir string) error {
	for _, name := range []string{indexFile, studiesDir, scratchDir, incomingDir} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s holds %q but no file %q, so it is not a cipd data folder or is an unfinished copy of one; choose another", dir, name, formatFile)
		}
	}
	return markFormat(dir)
}

func markFormat(dir string) error {
	// A mounted share may not allow this. What cipd creates inside is private in any case.
	_ = os.Chmod(dir, 0o700)
	return atomicfile.WriteDurable(filepath.Join(dir, formatFile), atomicfile.Bytes(fmt.Appendln(nil, format)))
}
