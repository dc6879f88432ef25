package ingest

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/cipd-project/cipd/internal/format/ziplist"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

const (
	// defaultMaxUnpacked is four times a Human Connectome Project diffusion scan.
	defaultMaxUnpacked = 16 << 30
	// maxZipDepth allows an upload that holds a zip of zipped series.
	maxZipDepth = 3
	// maxZipPath and maxZipFolders bound the path of a member, in bytes and in folders.
	maxZipPath    = 1024
	maxZipFolders = 32
	encryptedFlag = 1
)

// damagedZip is a fault of one zip, which need not stop the scan of the folder that it lies in.
type damagedZip struct{ error }

func damagedZipf(archive file, format string, args ...any) error {
	return damagedZip{fmt.Errorf("%s: %w", archive.name, fmt.Errorf(format, args...))}
}

// member is an entry of a zip that is worth unpacking, with its cleaned path.
type member struct {
	*zip.File
	path string
}

// unzip unpacks an archive into the temporary folder. It checks every limit before it writes anything.
func (w *walker) unzip(ctx context.Context, archive file) ([]file, error) {
	if archive.zipDepth >= maxZipDepth {
		return nil, damagedZipf(archive, "zips are nested deeper than the limit of %d; unpack the outer ones", maxZipDepth)
	}
	source, err := os.Open(archive.path)
	if err != nil {
		return nil, cannotRead(archive.name, err)
	}
	defer func() { _ = source.Close() }()
	reader, err := listZip(archive, source)
	if err != nil {
		return nil, err
	}
	reader.RegisterDecompressor(zip.Deflate, newInflater)
	members, err := w.admitMembers(archive, reader.File)
	if err != nil {
		return nil, err
	}
	files, err := w.temp.place(archive, members)
	if err != nil {
		return nil, err
	}
	return files, parallel.For(ctx, len(members), func(_, n int) error {
		err := members[n].unpack(ctx, files[n].path)
		if _, ofSystem := errors.AsType[*fs.PathError](err); ofSystem {
			return fmt.Errorf("cannot unpack %s: %w", archive.name, err)
		} else if err != nil && ctx.Err() == nil {
			return damagedZipf(archive, "%q is damaged (%w); copy or make the zip again", members[n].path, err)
		}
		return err
	})
}

func listZip(archive file, source *os.File) (*zip.Reader, error) {
	info, err := source.Stat()
	if err != nil {
		return nil, cannotRead(archive.name, err)
	}
	reader, err := ziplist.Open(source, info.Size())
	if errors.Is(err, ziplist.ErrTooLong) {
		return nil, fmt.Errorf("%s: %w; give one study at a time", archive.name, err)
	} else if err != nil {
		return nil, damagedZipf(archive, "the zip is truncated or damaged; copy or make it again")
	}
	return reader, nil
}

func (w *walker) admitMembers(archive file, entries []*zip.File) ([]member, error) {
	if err := w.admit(archive.name, len(entries)); err != nil {
		return nil, err
	}
	var members []member
	for _, entry := range entries {
		// Windows tools write backslashes and names in the local code page.
		name := strings.ReplaceAll(strings.ToValidUTF8(entry.Name, "_"), `\`, "/")
		clean := path.Clean(strings.TrimLeft(name, "/"))
		parts := strings.Split(clean, "/")
		switch {
		case strings.HasSuffix(name, "/") || !entry.Mode().IsRegular():
			continue
		case !filepath.IsLocal(clean) || strings.ContainsRune(clean, 0):
			return nil, damagedZipf(archive, "the path %.80q leads out of the zip; make the zip again from inside its folder", name)
		case len(clean) > maxZipPath || len(parts) > maxZipFolders+1:
			return nil, damagedZipf(archive, "the path %.80q is past the limit of %d bytes or %d folders; shorten it", name, maxZipPath, maxZipFolders)
		case slices.ContainsFunc(parts, isJunk):
			continue
		case entry.Flags&encryptedFlag != 0:
			return nil, damagedZipf(archive, "the zip is encrypted; unpack it with its password first")
		case entry.Method != zip.Store && entry.Method != zip.Deflate:
			return nil, damagedZipf(archive, "the zip uses compression method %d, not Deflate; unpack it first", entry.Method)
		// The zip reader fails an entry that inflates past its stated size, so the sum holds.
		case entry.UncompressedSize64 > uint64(w.maxUnpacked-w.unpacked):
			return nil, fmt.Errorf("%s: it inflates to more than the limit of %d MiB; split it, or unpack it first", archive.name, w.maxUnpacked>>20)
		}
		w.unpacked += int64(entry.UncompressedSize64)
		members = append(members, member{entry, clean})
	}
	slices.SortStableFunc(members, func(a, b member) int { return strings.Compare(a.path, b.path) })
	return members, nil
}

func (m member) unpack(ctx context.Context, target string) error {
	stream, err := m.Open()
	if err != nil {
		return err
	}
	defer func() { _ = stream.Close() }()
	if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return err
	}
	out, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, cancellable{ctx, stream})
	return errors.Join(err, out.Close())
}

// cancellable is a reader that fails once its context has ended.
type cancellable struct {
	ctx context.Context
	io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.Reader.Read(p)
}

// inflaters spares each of a study's thousands of small members a new window.
var inflaters = sync.Pool{New: func() any { return flate.NewReader(strings.NewReader("")) }}

type pooledInflater struct{ io.Reader }

func newInflater(compressed io.Reader) io.ReadCloser {
	inflater := inflaters.Get().(io.Reader)
	_ = inflater.(flate.Resetter).Reset(compressed, nil) // fails only with a dictionary
	return pooledInflater{inflater}
}

func (p pooledInflater) Close() error {
	inflaters.Put(p.Reader)
	return nil
}
