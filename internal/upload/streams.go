package upload

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/cipd-project/cipd/internal/store"
)

// meter counts what is read against the upload's limit.
type meter struct {
	upload *Upload
	from   io.Reader
}

func (m meter) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	if m.upload.unpacked += int64(n); m.upload.unpacked > m.upload.limit {
		return n, m.upload.tooLarge()
	}
	return n, err
}

// roomWriter stops a scratch file before it takes the last of the disk or outgrows the quota.
type roomWriter struct {
	store            *store.Store
	to               io.Writer
	written, checked int64
}

func (w *roomWriter) Write(p []byte) (int, error) {
	const checkEvery = 4 << 20
	if w.written += int64(len(p)); w.written > w.checked {
		if err := w.store.CheckRoom(w.written); err != nil {
			return 0, err
		}
		w.checked = w.written + checkEvery
	}
	return w.to.Write(p)
}

// Explain returns a reader whose errors go through explain, so that they can be told from those of
// the disk that it is copied to.
func Explain(from io.Reader, explain func(error) error) io.Reader { return explained{from, explain} }

type explained struct {
	from    io.Reader
	explain func(error) error
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.from.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = e.explain(err)
	}
	return n, err
}

// statedEntries returns the count in a zip's Zip64 end record (APPNOTE 4.3.14), or 0 without one.
// archive/zip would hold all entries in memory before they could be counted.
func statedEntries(file io.ReaderAt, size int64) uint64 {
	const longestTail, countAt = 1<<16 + 128, 32
	tail := make([]byte, min(size, longestTail))
	if _, err := file.ReadAt(tail, size-int64(len(tail))); err != nil {
		return 0
	}
	const recordSize = 56
	locator := bytes.LastIndex(tail, []byte("PK\x06\x07"))
	if locator < recordSize || !bytes.HasPrefix(tail[locator-recordSize:], []byte("PK\x06\x06")) {
		return 0
	}
	return binary.LittleEndian.Uint64(tail[locator-recordSize+countAt:])
}
