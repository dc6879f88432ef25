package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"modernc.org/sqlite"
)

// standIn is a copy of the index in memory, for a start on a full disk. Without room SQLite cannot
// even read an index that has a WAL, and a migration may be due. The copy refuses every change as a
// full disk would, so nothing is acknowledged that is not durable, and it is never written back.
// A deletion passes, since a marker in the folder records it.
//
// It is the connector of the store's database, which it points at the disk once there is room.
type standIn struct {
	memory, disk string
	// keeper holds the copy open while the store's one connection is being replaced.
	keeper *sql.DB
	// lock keeps other processes from changes to the index, which the copy would miss. See AwaitThaw.
	lock *flock.Flock
	// sealed makes commits fail, unless pass is set for the transaction that is open.
	sealed, pass atomic.Bool
	ended        atomic.Bool

	// mu keeps a deletion and the return to the disk apart.
	mu sync.Mutex
	// notBefore keeps attempts that fail for lack of room from taking much of the time.
	notBefore time.Time
	// deleted has the folders that this process has deleted.
	deleted map[string]bool
}

func (in *standIn) Driver() driver.Driver { return in.keeper.Driver() }

func (in *standIn) Connect(context.Context) (driver.Conn, error) {
	if in.ended.Load() {
		return in.Driver().Open(in.disk)
	}
	conn, err := in.Driver().Open(in.memory + "&" + indexSettings().Encode())
	if err != nil {
		return nil, err
	}
	hooks := conn.(sqlite.HookRegisterer)
	changed := false // a transaction that only reads commits too
	hooks.RegisterPreUpdateHook(func(sqlite.SQLitePreUpdateData) { changed = true })
	hooks.RegisterRollbackHook(func() {
		changed = false
		in.pass.Store(false)
	})
	hooks.RegisterCommitHook(func() int32 {
		if changed && in.sealed.Load() && !in.pass.Load() {
			return 1 // see MarkFull
		}
		changed = false
		in.pass.Store(false)
		return 0
	})
	return conn, nil
}

// Close is also called by the database's own.
func (in *standIn) Close() error {
	_ = os.Remove(in.lock.Path()) // a file that nobody locks means nothing
	return errors.Join(in.lock.Close(), in.keeper.Close())
}

// openStandIn needs no free block.
func (s *Store) openStandIn(ctx context.Context) error {
	in := &standIn{memory: "file:/" + newID() + "?vfs=memdb", disk: address(s.path(indexFile), indexSettings()), deleted: map[string]bool{}}
	in.lock = flock.New(s.path(frozenFile), flock.SetPermissions(0o600))
	_ = in.lock.Lock()                           // without room for a name, SQLite has none for its own files either
	in.keeper, _ = sql.Open("sqlite", in.memory) // it fails only for an unknown driver
	s.standIn, s.db = in, sql.OpenDB(in)
	s.db.SetMaxOpenConns(1)
	if err := in.keeper.PingContext(ctx); err != nil {
		return err
	}
	if err := copyIndexWithoutRoom(ctx, s.path(indexFile), in.memory); err != nil {
		return err
	}
	if err := migrate(ctx, s.db); err != nil {
		return err
	}
	if err := s.openQueue(ctx); err != nil {
		return err
	}
	markers, err := s.markers()
	err = errors.Join(err, s.deleteMarkedRows(ctx, markers))
	in.sealed.Store(true)
	return err
}

func copyIndexWithoutRoom(ctx context.Context, path, to string) error {
	// In exclusive mode SQLite keeps its map of the WAL in memory, and not in the -shm file.
	settings := url.Values{"_pragma": {"busy_timeout(30000)", "locking_mode(EXCLUSIVE)", "temp_store(MEMORY)"}}
	_, noWAL := os.Stat(path + "-wal")
	_, noJournal := os.Stat(path + "-journal")
	if errors.Is(noWAL, fs.ErrNotExist) && errors.Is(noJournal, fs.ErrNotExist) {
		settings.Set("immutable", "1") // then not even an empty file is made
	}
	index, err := connect(path, settings)
	if err != nil {
		return err
	}
	_, err = index.ExecContext(ctx, `VACUUM INTO $1`, to)
	return errors.Join(err, index.Close())
}

// Frozen reports whether the store was opened on a full disk, and still takes no change but a deletion.
func (s *Store) Frozen() bool { return s.standIn != nil && !s.standIn.ended.Load() }

// Thaw takes a frozen store back to its index on the disk, or returns ErrFull if there is still no room.
func (s *Store) Thaw(ctx context.Context) error {
	if !s.Frozen() {
		return nil
	}
	in := s.standIn
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.ended.Load() {
		return nil
	}
	start := time.Now()
	if start.Before(in.notBefore) || !s.hasRoomToOpen() {
		return errDiskFull
	}
	// It stays open until the store has connected too, so that SQLite's files keep their room.
	onDisk := newStore(s.dir)
	onDisk.audited = in.deleted // their entries are held here
	if err := onDisk.openOnDisk(ctx); err != nil {
		in.notBefore = time.Now().Add(10 * time.Since(start))
		return s.blameDisk(err)
	}
	defer func() { _ = onDisk.db.Close() }()
	s.space.used.Add(onDisk.space.used.Load())

	ctx = context.WithoutCancel(ctx)
	conn, err := s.db.Conn(ctx)
	if err != nil {
		return err
	}
	in.ended.Store(true)
	_ = conn.Raw(func(any) error { return driver.ErrBadConn }) // has the database connect anew
	err = errors.Join(s.Ping(ctx), in.Close())
	s.catchUp(ctx)
	s.notify()
	return err
}

// AwaitThaw returns ErrFull unless the service beside a shared store would see a change to the index.
func (s *Store) AwaitThaw(ctx context.Context) error {
	patience, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	lock := flock.New(s.path(frozenFile), flock.SetFlag(os.O_RDONLY))
	switch _, err := lock.TryRLockContext(patience, 50*time.Millisecond); {
	case err == nil, errors.Is(err, fs.ErrNotExist):
		return lock.Close()
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w: the service began on a full disk, and would not see this change; free some space and try again", ErrFull)
	default:
		return err
	}
}

// deleteInStandIn marks and discards a folder, and then lets its deletion into the copy. Thaw waits for both, or it
// could act on the marker behind this store's back. If the store is not frozen, it does neither.
func (s *Store) deleteInStandIn(ctx context.Context, folder string, deletion func(*sql.Tx) error) (frozen bool, err error) {
	if !s.Frozen() {
		return false, nil
	}
	in := s.standIn
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.ended.Load() {
		return false, nil
	}
	if err := s.markAndDiscard(folder); err != nil {
		return true, err
	}
	in.deleted[folder] = true
	return true, s.change(ctx, func(tx *sql.Tx) error {
		in.pass.Store(true)
		return deletion(tx)
	})
}
