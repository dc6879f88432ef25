package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync/atomic"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// gunzipAll inflates gzipped DICOM into the temporary folder, and examines it there.
func (w *walker) gunzipAll(ctx context.Context, found []*finding) error {
	packed := filter(found, func(f *finding) bool { return f.form == formGzippedDICOM })
	if packed == nil {
		return nil
	}
	inflated, err := w.temp.placeInflated(packed)
	if err != nil {
		return err
	}
	// Gzip does not state the size beforehand, so the limit is kept while writing.
	var room budget
	room.Store(w.maxUnpacked - w.unpacked)
	err = parallel.For(ctx, len(packed), func(_, n int) error {
		f := packed[n]
		damage := gunzip(ctx, f.path, inflated[n].path, &room)
		if room.Load() < 0 {
			return fmt.Errorf("%s: the input inflates to more than the limit of %d MiB; split it, or unpack it first", f.name, w.maxUnpacked>>20)
		} else if _, ofSystem := errors.AsType[*fs.PathError](damage); ofSystem {
			return w.temp.rename(fmt.Errorf("cannot unpack %s: %w", f.name, damage))
		}
		// What there is of a damaged file may tell its series, which then does not go on without it.
		if *f = *examine(inflated[n], w.temp); damage != nil {
			fault := fmt.Errorf("%s: the compressed data is truncated or damaged; copy or send it again", f.name)
			if f.instance != nil {
				f.instance.fault, f.instance.images = fault, nil
			} else {
				f.form, f.fault = formDICOM, fault
			}
		}
		return w.admitSlices(f)
	})
	w.unpacked = w.maxUnpacked - room.Load()
	return err
}

// budget is a writer that takes only as many bytes as it is set to.
type budget struct{ atomic.Int64 }

func (b *budget) Write(p []byte) (int, error) {
	if b.Add(-int64(len(p))) < 0 {
		return 0, io.ErrShortWrite
	}
	return len(p), nil
}

func gunzip(ctx context.Context, from, to string, room *budget) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	stream, err := raster.Gunzip(source)
	if err == nil {
		_, err = io.Copy(io.MultiWriter(room, out), cancellable{ctx, stream})
	}
	return errors.Join(err, out.Close())
}
