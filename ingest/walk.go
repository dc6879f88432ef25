package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// The limits of one scan, the members of zips included. A large study has a tenth of either.
const (
	maxFiles  = 500_000
	maxSlices = 2_000_000
)

// file is a file on the disk, which may have come out of a zip.
type file struct {
	// path is where it lies, and name what the user calls it.
	path, name string
	// id is its path below the folder that was scanned, with slashes.
	id string
	// named says that the user gave this very file.
	named bool
	// zipDepth counts the zips around it.
	zipDepth int
	// inflated says that path is what a gzipped file inflated to.
	inflated bool
}

func (f file) stem() string { return raster.Stem(f.name) }

// walker finds the files below the paths of one scan.
type walker struct {
	temp                  *tempFolder
	maxUnpacked, unpacked int64
	count                 int
	slices                atomic.Int64
	// visited has real paths, so that a loop of links ends and nothing is listed twice.
	visited  map[string]bool
	warnings []string
}

// examineAll returns what is in the files below paths, in the order of the paths and then by name.
func (w *walker) examineAll(ctx context.Context, paths []string) ([]*finding, error) {
	var files []file
	for _, name := range paths {
		info, err := os.Stat(name)
		if err != nil {
			return nil, cannotRead(name, err)
		}
		f := file{path: name, name: name, id: filepath.Base(name), named: true}
		switch {
		case info.IsDir():
			f.id = ""
			if files, err = w.list(ctx, f, files); err != nil {
				return nil, err
			}
		case info.Mode().IsRegular():
			files = append(files, f)
		default:
			return nil, fmt.Errorf("%s is a pipe or a device; save it as a file first", name)
		}
	}
	return w.examine(ctx, files)
}

// examine reads the headers of files in parallel, and puts the members of each zip in its place.
func (w *walker) examine(ctx context.Context, files []file) ([]*finding, error) {
	direct := make([]*finding, len(files))
	err := parallel.For(ctx, len(files), func(_, n int) error {
		direct[n] = examine(files[n], w.temp)
		return w.admitSlices(direct[n])
	})
	if err == nil {
		err = w.gunzipAll(ctx, direct)
	}
	if err != nil {
		return nil, err
	}
	var all []*finding
	for _, f := range direct {
		if f.named && f.form == formUnknown && f.fault == nil {
			w.warnings = append(w.warnings, f.name+" is not DICOM, NIfTI, NRRD, another known image or a zip, and is left out")
		}
		if f.form != formZip || f.fault != nil {
			all = append(all, f)
			continue
		}
		members, err := w.unzip(ctx, f.file)
		if _, damaged := errors.AsType[damagedZip](err); damaged && !f.named {
			f.fault = err
			all = append(all, f)
			continue
		} else if err != nil {
			return nil, err
		}
		inside, err := w.examine(ctx, members)
		if err != nil {
			return nil, err
		}
		all = append(all, inside...)
	}
	return all, nil
}

func (w *walker) admitSlices(f *finding) error {
	if f.instance != nil && w.slices.Add(int64(len(f.instance.images))) > maxSlices {
		return fmt.Errorf("%s: the input has more than the limit of %d slices; give one study at a time", f.name, maxSlices)
	}
	return nil
}

// list appends the files below a folder. It follows links, which data managers use in place of files.
func (w *walker) list(ctx context.Context, folder file, files []file) ([]file, error) {
	if err := ctx.Err(); err != nil || !w.firstVisit(folder.path) {
		return files, err
	}
	entries, err := os.ReadDir(folder.path)
	if err != nil && folder.named {
		return nil, cannotRead(folder.name, err)
	} else if err != nil {
		w.warnings = append(w.warnings, cannotRead(folder.name, err).Error())
	}
	if err := w.admit(folder.name, len(entries)); err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if isJunk(entry.Name()) {
			continue
		}
		name := filepath.Join(folder.path, entry.Name())
		child, mode := file{path: name, name: name, id: path.Join(folder.id, entry.Name())}, entry.Type()
		if mode&fs.ModeSymlink != 0 {
			// A link to nothing counts as a file, so that a missing image is reported.
			mode = 0
			if target, err := os.Stat(name); err == nil {
				mode = target.Mode()
			}
		}
		if mode.IsRegular() {
			files = append(files, child)
		} else if mode.IsDir() {
			if files, err = w.list(ctx, child, files); err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}

func (w *walker) firstVisit(folder string) bool {
	if real, err := filepath.EvalSymlinks(absolute(folder)); err == nil {
		folder = real
	}
	first := !w.visited[folder]
	w.visited[folder] = true
	return first
}

func (w *walker) admit(where string, files int) error {
	if w.count += files; w.count > maxFiles {
		return fmt.Errorf("%s: the input has more than the limit of %d files; give one study at a time", where, maxFiles)
	}
	return nil
}

// isJunk reports whether a file or folder is hidden, or is one that macOS adds to zips.
func isJunk(name string) bool { return strings.HasPrefix(name, ".") || name == "__MACOSX" }

func absolute(name string) string {
	if abs, err := filepath.Abs(name); err == nil {
		return abs
	}
	return name
}

// cannotRead drops the system call and the path, which may be a temporary one, from err.
func cannotRead(name string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot read %s: %w", name, err)
}
