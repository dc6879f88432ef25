package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// tempFolder holds what one scan unpacks. It is made when the first zip needs it.
type tempFolder struct {
	parent, path string
	// renames has pairs of a folder and the zip that was unpacked there.
	renames []string
}

// folderFor makes a folder for the members of the zip that the user knows by name.
func (t *tempFolder) folderFor(name string) (string, error) {
	if t.path == "" {
		path, err := os.MkdirTemp(t.parent, "cipd-*")
		if err != nil {
			return "", fmt.Errorf("%s: a zip is unpacked into the temporary folder, so set TMPDIR to one that is writable: %w", name, err)
		}
		t.path = absolute(path)
	}
	// The suffix keeps one folder's name from being the start of another's.
	folder := filepath.Join(t.path, fmt.Sprintf("%d.zip", len(t.renames)/2))
	t.renames = append(t.renames, folder, name)
	return folder, os.Mkdir(folder, 0o700)
}

func (t *tempFolder) remove() error {
	if t.path == "" {
		return nil
	}
	return os.RemoveAll(t.path)
}

// userPaths rewrites temporary paths in text as paths into their zips.
func (t *tempFolder) userPaths(text string) string {
	return strings.NewReplacer(t.renames...).Replace(text)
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
