// Package ziplist opens a zip without letting its list of members use up the memory:
// archive/zip holds all of that list before they can be counted.
package ziplist

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
)

// maxBytes has room for 100,000 members with paths of 250 bytes.
const maxBytes = 32 << 20

// ErrTooLong is returned for a list past the limit.
var ErrTooLong = fmt.Errorf("its list of files is past the limit of %d MiB", maxBytes>>20)

// Open is zip.NewReader with that limit. The caller checks the members' paths.
func Open(file io.ReaderAt, size int64) (*zip.Reader, error) {
	source := &metered{ReaderAt: file, left: maxBytes}
	archive, err := zip.NewReader(source, size)
	if source.left < 0 {
		return nil, ErrTooLong
	} else if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	source.listed = true
	return archive, nil
}

// metered ends early once too much is read. When listed is set it counts no more, and is safe for concurrent use.
type metered struct {
	io.ReaderAt
	left   int
	listed bool
}

func (m *metered) ReadAt(p []byte, offset int64) (int, error) {
	if !m.listed {
		if m.left -= len(p); m.left < 0 {
			return 0, io.EOF
		}
	}
	return m.ReaderAt.ReadAt(p, offset)
}
