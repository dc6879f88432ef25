package ingest

import (
	"archive/zip"
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/cipd-project/cipd/internal/dicom"
	"github.com/cipd-project/cipd/internal/parallel"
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
	reader, err := zip.OpenReader(archive.path)
	if err != nil {
		return nil, damagedZipf(archive, "the zip is truncated or damaged; copy or make it again")
	}
	defer func() { _ = reader.Close() }()
	reader.RegisterDecompressor(zip.Deflate, flate.NewReader)
	members, err := w.admitMembers(archive, reader.File)
	if err != nil {
		return nil, err
	}
	folder, err := w.temp.folderFor(archive.name)
	if err != nil {
		return nil, err
	}
	files := make([]file, len(members))
	return files, parallel.For(ctx, len(members), func(_, n int) error {
		m := members[n]
		target, err := m.unpack(ctx, folder, n)
		if _, ofSystem := errors.AsType[*fs.PathError](err); ofSystem && !errors.Is(err, fs.ErrExist) || ctx.Err() != nil {
			return fmt.Errorf("cannot unpack %s: %w", archive.name, errors.Join(err, ctx.Err()))
		} else if errors.Is(err, fs.ErrExist) {
			return damagedZipf(archive, "it has two files named %q; rename one", m.path)
		} else if err != nil {
			return damagedZipf(archive, "%q is damaged (%w); copy or make the zip again", m.path, err)
		}
		files[n] = file{path: target, name: filepath.Join(archive.name, m.path), id: path.Join(archive.id, m.path), zipDepth: archive.zipDepth + 1}
		return nil
	})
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

// unpack writes the member below folder and returns its path. DICOM files, whose
// paths often name the patient, get a number. Others are found by their neighbours' names, so they keep theirs.
func (m member) unpack(ctx context.Context, folder string, number int) (string, error) {
	stream, err := m.Open()
	if err != nil {
		return "", err
	}
	defer func() { _ = stream.Close() }()
	buffered := bufio.NewReader(cancellable{ctx, stream})
	target := filepath.Join(folder, m.path)
	if head, _ := buffered.Peek(dicom.SniffSize); dicom.HasPreamble(head) {
		target = filepath.Join(folder, "."+strconv.Itoa(number))
	} else if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return "", err
	}
	out, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return "", err
	}
	_, err = io.Copy(out, buffered)
	return target, errors.Join(err, out.Close())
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
