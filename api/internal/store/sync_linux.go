package store

import (
	"os"

	"golang.org/x/sys/unix"
)

// syncCoversName says that the fsync of a file also makes its name durable. POSIX does not promise
// it; ext4, XFS and Btrfs do it.
const syncCoversName = true

// startWriteback has the disk begin on a file's data, so that a later fsync waits less.
func startWriteback(file *os.File) {
	_ = unix.SyncFileRange(int(file.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE)
}
