package store

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// The names in a data folder. All others are random or hashes, so none tells of a patient.
const (
	formatFile = "format"
	lockFile   = "lock"
	// frozenFile is locked while the service works from a standIn.
	frozenFile = "frozen"
	indexFile  = "index.db"
	studiesDir = "studies"
	// incomingDir holds instances on their way to a study.
	incomingDir = "incoming"
	// scratchDir is emptied at each start.
	scratchDir = "scratch"

	// receivedDir, in a study's folder, holds its files as they came.
	receivedDir = "received"
	// volumesFile, in receivedDir, keeps uploaded volumes under their own names, which they need to
	// find each other, without those names reaching the file system.
	volumesFile  = "volumes.zip"
	resultPrefix = "result-"
)

// newID returns the ID of a study, an analysis or a send. It is lower case for the sake of file
// systems that ignore case.
func newID() string {
	var id [10]byte
	_, _ = rand.Read(id[:])
	return hex.EncodeToString(id[:])
}

// Fingerprint returns a hash of its arguments that is fit for a file name.
func Fingerprint(parts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return hex.EncodeToString(sum[:16])
}

// studyFolder and analysisFolder are relative to the data folder, with slashes.
func studyFolder(study string) string { return path.Join(studiesDir, study) }

func analysisFolder(a Analysis) string { return path.Join(studiesDir, a.StudyID, a.ID) }

func (s *Store) path(elem ...string) string { return filepath.Join(s.dir, filepath.Join(elem...)) }

// Received returns the folder of a study's received files.
func (s *Store) Received(study string) string { return s.path(studyFolder(study), receivedDir) }

// Shorten takes the place of a study's files out of a text, which then names them as their sender did.
func (s *Store) Shorten(study, text string) string {
	dir := s.Received(study)
	volumes, slash := filepath.Join(dir, volumesFile), string(filepath.Separator)
	return strings.NewReplacer(volumes+slash, "", volumes, "the upload", dir+slash, "", dir, "the study").Replace(text)
}

// ResultPath returns the file that holds an analysis's result, at the revision that a has.
func (s *Store) ResultPath(a Analysis) string {
	return s.path(analysisFolder(a), fmt.Sprint(resultPrefix, a.Revision))
}

// Scratch returns the folder for temporary files. It is private, on the same disk as the studies,
// and emptied at each start.
func (s *Store) Scratch() string { return s.path(scratchDir) }

// ScratchPath returns an unused name in Scratch.
func (s *Store) ScratchPath() string { return s.path(scratchDir, newID()) }

// makeDir creates a private folder, durably, unless it exists. It makes no parents, so that it
// cannot bring back the folder of a deleted study.
func makeDir(dir string) error {
	if err := os.Mkdir(dir, 0o700); errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return atomicfile.SyncDir(filepath.Dir(dir))
}

// place moves a durable file to its lasting name.
func (s *Store) place(from, to string) error {
	size := sizeOf(from)
	if err := os.Rename(from, to); err != nil {
		return err
	}
	s.space.used.Add(size)
	return atomicfile.SyncDir(filepath.Dir(to))
}

// discard removes a file or folder below studiesDir.
func (s *Store) discard(name string) error {
	size := sizeOf(name)
	if err := os.RemoveAll(name); err != nil {
		return err
	}
	s.space.used.Add(-size)
	return nil
}

// Exists reports whether dir is a data folder, of this release or another.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, indexFile))
	return err == nil && !errors.Is(checkFormat(dir), fs.ErrNotExist)
}

// dataFolderAround returns the data folder that an absolute path lies in, whatever links lead there, or "".
// The path need not exist.
func dataFolderAround(path string) string {
	for resolved := false; ; path = filepath.Dir(path) {
		if !resolved {
			if target, err := filepath.EvalSymlinks(path); err == nil {
				path, resolved = target, true
			}
		}
		if resolved && Exists(path) {
			return path
		}
		if path == filepath.Dir(path) {
			return ""
		}
	}
}
