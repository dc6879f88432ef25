//go:build !linux && !darwin

package fileset

import (
	"io/fs"
	"time"
)

// identity is not known here, so files are always read.
func identity(fs.FileInfo) (inode uint64, changed time.Time, known bool) {
	return 0, time.Time{}, false
}
