package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// reserve is the free space at which new files are refused, so that what is left serves the index:
// brushes can still be saved and studies deleted.
const reserve = 32 << 20

// roomToOpen is the free space below which a start does not try to write to the index.
const roomToOpen = 1 << 20

// ErrFull means that the disk or the quota has no room. Its text names no patient and no path.
var ErrFull = errors.New("there is no room")

var errDiskFull = fmt.Errorf("%w: the disk of the data folder is full; delete studies or free some space", ErrFull)

// space keeps count against the quota.
type space struct {
	quota int64
	// used is the size of studiesDir, if there is a quota.
	used atomic.Int64
}

// CheckRoom returns ErrFull unless size more bytes may be stored.
func (s *Store) CheckRoom(size int64) error {
	if quota := s.space.quota; quota > 0 && s.space.used.Load()+size > quota {
		return fmt.Errorf("%w: the data folder's quota of %s is reached; delete studies or raise the quota", ErrFull, FormatSize(quota))
	}
	if s.DiskIsFull() {
		return errDiskFull
	}
	return nil
}

// DiskIsFull reports whether new files are refused for lack of free space.
func (s *Store) DiskIsFull() bool {
	free, err := freeSpace(s.dir)
	return s.Frozen() || err == nil && free < reserve
}

// hasRoomToOpen writes a file to find out, since free space says nothing of a user's disk quota or of inodes.
func (s *Store) hasRoomToOpen() bool {
	if free, err := freeSpace(s.dir); err == nil && free < roomToOpen {
		return false
	}
	err := makeDir(s.Scratch())
	if err == nil {
		probe := s.ScratchPath()
		err = os.WriteFile(probe, make([]byte, roomToOpen), 0o600)
		_ = os.Remove(probe)
	}
	return !isDiskFull(err)
}

// blameDisk is MarkFull for a failure to open the index, where SQLite reports a full disk as other faults.
func (s *Store) blameDisk(err error) error {
	if _, fromSQLite := errors.AsType[*sqlite.Error](err); fromSQLite && !s.hasRoomToOpen() {
		return errDiskFull
	}
	return MarkFull(err)
}

// lacksRoomToRead reports whether SQLite could not make the -shm file, which even a reader of the index needs.
func lacksRoomToRead(err error) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	return ok && (cause.Code() == sqlite3.SQLITE_IOERR_SHMOPEN || cause.Code() == sqlite3.SQLITE_IOERR_SHMSIZE)
}

// MarkFull returns ErrFull for an error that comes of a full disk, and any other unchanged.
func MarkFull(err error) error {
	// The only commit hook is the stand-in's.
	codes := []int{sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE, sqlite3.SQLITE_CONSTRAINT_COMMITHOOK}
	if cause, ok := errors.AsType[*sqlite.Error](err); ok && slices.Contains(codes, cause.Code()) || isDiskFull(err) {
		return errDiskFull
	}
	return err
}

// FormatSize writes a number of bytes for a message.
func FormatSize(size int64) string {
	value, unit := float64(size), "bytes"
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if value >= 1024 {
			value, unit = value/1024, larger
		}
	}
	return fmt.Sprintf("%.4g %s", value, unit)
}

// sizeOf returns the bytes in a file or below a folder. What cannot be read counts as nothing.
func sizeOf(name string) (size int64) {
	_ = filepath.WalkDir(name, func(_ string, entry fs.DirEntry, _ error) error {
		if entry != nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}
