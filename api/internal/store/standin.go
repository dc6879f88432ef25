package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"sync"
	"sync/atomic"
	"time"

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
	// sealed makes commits fail, unless pass is set for the transaction that is open.
	sealed, pass atomic.Bool
	ended        atomic.Bool

	// mu keeps a deletion and the return to the disk apart.
	mu sync.Mutex
	// notBefore keeps attempts that fail for lack of room from taking much of the time.
	notBefore time.Time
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

// Close is called by the database's own.
func (in *standIn) Close() error { return in.keeper.Close() }

// openStandIn needs no free block.
func (s *Store) openStandIn(ctx context.Context) error {
	in := &standIn{memory: "file:/" + newID() + "?vfs=memdb", disk: address(s.path(indexFile), indexSettings())}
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
	_, err := s.deleteMarkedRows(ctx)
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
	err = errors.Join(s.Ping(ctx), in.keeper.Close())
	s.catchUp(ctx)
	s.notify()
	return err
}

// deleteInStandIn has mark record a deletion, and then lets that into the copy. Thaw waits for both, or it
// could act on the marker behind this store's back. If the store is not frozen, it does neither.
func (s *Store) deleteInStandIn(ctx context.Context, mark func() error, deletion func(*sql.Tx) error) (frozen bool, err error) {
	if !s.Frozen() {
		return false, nil
	}
	in := s.standIn
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.ended.Load() {
		return false, nil
	}
	if err := mark(); err != nil {
		return true, err
	}
	return true, s.change(ctx, func(tx *sql.Tx) error {
		in.pass.Store(true)
		return deletion(tx)
	})
}
