package ingest

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cipd-project/cipd/internal/format/imagefile"
)

// tempFolder holds what one scan unpacks. It is made when the first zip needs it.
type tempFolder struct {
	parent, path string
	zips         int
	// renames has pairs of a temporary path and the path that the user knows.
	renames  []string
	replacer func() *strings.Replacer
}

// newFolder returns the path of a folder for what is unpacked from the named file.
func (t *tempFolder) newFolder(name string) (string, error) {
	if t.path == "" {
		made, err := os.MkdirTemp(t.parent, "cipd-*")
		if err != nil {
			return "", fmt.Errorf("%s: it is unpacked into the temporary folder, so set TMPDIR to one that is writable: %w", name, err)
		}
		t.path = absolute(made)
	}
	t.zips++
	// The suffix keeps one folder's name from being the start of another's.
	return filepath.Join(t.path, fmt.Sprintf("%d.zip", t.zips)), nil
}

func (t *tempFolder) addRename(path, name string) {
	t.renames = append(t.renames, path, name)
	t.replacer = sync.OnceValue(func() *strings.Replacer { return strings.NewReplacer(t.renames...) })
}

// placeInflated gives gzipped files their paths in a new folder.
func (t *tempFolder) placeInflated(packed []*finding) ([]file, error) {
	folder, err := t.newFolder(packed[0].name)
	if err != nil {
		return nil, err
	}
	files := make([]file, len(packed))
	for n, f := range packed {
		files[n] = f.file
		files[n].path, files[n].inflated = filepath.Join(folder, fmt.Sprintf("%d.dcm", n)), true
		t.addRename(files[n].path, f.name)
	}
	return files, os.Mkdir(folder, 0o700)
}

// place gives the members of an archive their paths in a new folder.
func (t *tempFolder) place(archive file, members []member) ([]file, error) {
	folder, err := t.newFolder(archive.name)
	if err != nil {
		return nil, err
	}
	disguise := disguiser{}.path
	if slices.ContainsFunc(members, func(m member) bool { return imagefile.NamesDataFile(m.path) }) {
		disguise = func(name string) string { return name }
	}
	files, taken := make([]file, len(members)), names{}
	for n, m := range members {
		files[n] = file{
			path: filepath.Join(folder, taken.unique(disguise(m.path))), name: filepath.Join(archive.name, m.path),
			id: path.Join(archive.id, m.path), zipDepth: archive.zipDepth + 1,
		}
	}
	// A replacer takes the first pair that fits, so a path must come before those that are its start.
	for _, f := range slices.SortedFunc(slices.Values(files), func(a, b file) int { return len(b.path) - len(a.path) }) {
		t.addRename(f.path, f.name)
	}
	t.addRename(folder, archive.name)
	return files, nil
}

func (t *tempFolder) remove() error {
	if t.path == "" {
		return nil
	}
	return os.RemoveAll(t.path)
}

// userPaths rewrites temporary paths in text as paths into their zips.
func (t *tempFolder) userPaths(text string) string {
	if t.path == "" || !strings.Contains(text, t.path) {
		return text
	}
	return t.replacer().Replace(text)
}

// rename is userPaths for an error, which may be nil.
func (t *tempFolder) rename(err error) error {
	if err == nil || t.path == "" {
		return err
	}
	return renamed{t.userPaths(err.Error()), err}
}

type renamed struct {
	message string
	cause   error
}

func (r renamed) Error() string { return r.message }
func (r renamed) Unwrap() error { return r.cause }

// disguiser keeps patients' names off the disk: it writes a number for each word
// of a path. Equal words get equal numbers, so an image still finds its neighbours.
type disguiser map[string]int

var (
	pathWord = regexp.MustCompile(`[^/._]+`)
	// telling are the words by which the readers find an image's other files.
	telling = strings.Fields("nii hdr img gz nrrd mif mgh mgz mha b grad bval bvals bvec bvecs txt dwi dataset description json")
)

func (d disguiser) path(name string) string {
	folder, base := path.Split(name)
	// The mark keeps a folder from getting the name of a file beside it.
	return strings.ReplaceAll(d.words(folder), "/", "+/") + d.words(base)
}

func (d disguiser) words(text string) string {
	return pathWord.ReplaceAllStringFunc(strings.ToLower(text), func(word string) string {
		if slices.Contains(telling, word) {
			return word
		}
		if d[word] == 0 {
			d[word] = len(d) + 1
		}
		return strconv.Itoa(d[word])
	})
}
