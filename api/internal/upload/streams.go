package upload

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/ziplist"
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

var errDamagedGzip = errors.New("its compressed data is truncated or damaged; copy it again")

// gunzip inflates a file. A fault of the upload itself stays what it is.
func gunzip(file io.Reader) (io.Reader, error) {
	var broken error
	explain := func(error) error { return cmp.Or(broken, errDamagedGzip) }
	stream, err := raster.Gunzip(Explain(file, func(err error) error {
		broken = err
		return err
	}))
	if err != nil {
		return nil, explain(err)
	}
	return Explain(stream, explain), nil
}

func openZip(name string, file io.ReaderAt, size int64) (*zip.Reader, error) {
	archive, err := ziplist.Open(file, size)
	switch {
	case errors.Is(err, ziplist.ErrTooLong) || err == nil && len(archive.File) > maxFiles:
		return nil, fmt.Errorf("%w: %s has too many files; an upload may have up to %d, so send it in parts", store.ErrTooLarge, name, maxFiles)
	case err != nil:
		return nil, fmt.Errorf("%w: %s is a damaged or incomplete zip; make it again", ErrUnusable, name)
	}
	return archive, nil
}
