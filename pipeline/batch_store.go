package pipeline

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline/internal/bids"
	"github.com/cipd-project/cipd/pipeline/internal/fileset"
	"github.com/cipd-project/cipd/pipeline/internal/review"
)

// A subject's folder changes only by renames, and its result file comes last. So it needs no lock,
// and a machine that dies at any moment leaves a subject that is finished or pending, and never without masks if it had any.
const (
	resultFile = "result.json"
	// failureFile takes the place of resultFile while that belongs to finished masks.
	failureFile   = "failure.json"
	maskName      = "mask."
	stagingPrefix = ".partial-"
)

// The values of the table's status column.
const (
	statusDone    = "done"
	statusFailed  = "failed"
	statusPending = "pending"
)

// storedResult is the content of a subject's result file.
type storedResult struct {
	SubjectResult
	Inputs fileset.Proof `json:"inputs"`
	// Formats are those that were written with it. A file of another format in the folder may be of anything.
	Formats []string `json:"formats,omitempty"`
	// Derivatives has the paths of its BIDS files, below its folder.
	Derivatives []string              `json:"derivatives,omitempty"`
	Tissue      []analysis.FieldScale `json:"tissue,omitempty"`
	Picture     *review.Picture       `json:"picture,omitempty"`
}

func (b *Batch) path(subject Subject, name string) string {
	folder := subject.Name
	if b.BIDS {
		folder = bids.Folder(folder)
	}
	return filepath.Join(b.Out, filepath.FromSlash(folder), filepath.FromSlash(name))
}

func (b *Batch) read(subject Subject, name string) (result storedResult, found bool) {
	text, err := os.ReadFile(b.path(subject, name))
	return result, err == nil && json.Unmarshal(text, &result) == nil
}

// stored returns how the subject ended with these files and settings. It is pending if it has not.
func (b *Batch) stored(subject Subject) (storedResult, string) {
	result, found := b.read(subject, resultFile)
	if !found {
		return storedResult{}, statusPending
	}
	files := b.filesOf(subject)
	isCurrent := func(r storedResult) bool { return r.Key == b.key(files) && files.Matches(r.Inputs) }
	switch {
	case !isCurrent(result):
	case result.Error != "":
		return result, statusFailed
	case b.hasExports(subject, result):
		return result, statusDone
	}
	if failure, found := b.read(subject, failureFile); found && isCurrent(failure) {
		return failure, statusFailed
	}
	return storedResult{}, statusPending
}

func (b *Batch) hasExports(subject Subject, result storedResult) bool {
	if slices.ContainsFunc(b.Formats, func(format string) bool { return !slices.Contains(result.Formats, format) }) {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(exportNames(b.Formats), result.Derivatives), func(name string) bool {
		_, err := os.Stat(b.path(subject, name))
		return err != nil
	})
}

func exportNames(formats []string) (names []string) {
	for _, format := range formats {
		names = append(names, maskName+format)
	}
	return names
}

func (b *Batch) spareInputs(subject Subject, analysed *Analysis) error {
	var paths []string
	for _, name := range exportNames(FormatNames()) {
		paths = append(paths, b.path(subject, name))
	}
	return atomicfile.Spare(analysed.Files, paths...)
}

// newStaging makes a hidden folder for exports that are not finished.
func (b *Batch) newStaging(subject Subject) (string, error) {
	if err := os.MkdirAll(b.path(subject, ""), 0o700); err != nil {
		return "", err
	}
	return os.MkdirTemp(b.path(subject, ""), stagingPrefix)
}

// storeFailure leaves finished masks as they are: the cause may be a typing error, or a share that is not mounted.
func (b *Batch) storeFailure(subject Subject, begun storedResult, cause error) (storedResult, error) {
	failure, name := storedResult{SubjectResult: SubjectResult{Key: begun.Key, Error: cause.Error()}, Inputs: begun.Inputs}, resultFile
	if earlier, found := b.read(subject, resultFile); found && earlier.Error == "" {
		name = failureFile
		failure.Error += ". The masks of an earlier run are kept, and may be of other files or settings"
	}
	return failure, atomicfile.WriteDurable(b.path(subject, name), atomicfile.JSON(failure))
}

func (b *Batch) forgetFailure(subject Subject) { _ = os.Remove(b.path(subject, failureFile)) }

// store puts the exports of staging in the place of the earlier ones.
func (b *Batch) store(subject Subject, staging string, result storedResult) error {
	steps, err := b.replacement(subject, staging, result)
	for n := 0; n < len(steps) && err == nil; n++ {
		err = steps[n]()
	}
	if err == nil {
		b.removeLeftovers(subject)
	}
	return err
}

// replacement returns the steps of store. The process may be killed after any of them.
func (b *Batch) replacement(subject Subject, staging string, result storedResult) (steps []func() error, err error) {
	staged, err := syncFiles(staging)
	if err != nil {
		return nil, err
	}
	write := func(result storedResult) func() error {
		return func() error { return atomicfile.WriteDurable(b.path(subject, resultFile), atomicfile.JSON(result)) }
	}
	// Without its result file a folder is not ours, and only what has the name of a new file is replaced.
	var stale []string
	if earlier, found := b.read(subject, resultFile); found {
		stale = slices.Concat(exportNames(FormatNames()), earlier.Derivatives, b.derivedImages(subject))
		// A result without a key is pending under any settings, so old and new files together never count as done.
		steps = append(steps, write(storedResult{Derivatives: slices.Concat(earlier.Derivatives, result.Derivatives)}))
	} else if slices.Contains(b.Formats, formatSEG) {
		stale = b.derivedImages(subject)
	}
	folders := map[string]bool{}
	for _, name := range staged {
		target := b.path(subject, name)
		folders[filepath.Dir(target)] = true
		steps = append(steps, func() error {
			if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
				return err
			}
			return os.Rename(filepath.Join(staging, name), target)
		})
	}
	// No mask of other settings stays beside the new ones.
	for _, name := range append(stale, failureFile) {
		if _, err := os.Lstat(b.path(subject, name)); err == nil && filepath.IsLocal(name) && !slices.Contains(staged, name) {
			steps = append(steps, func() error {
				if err := os.Remove(b.path(subject, name)); !errors.Is(err, fs.ErrNotExist) {
					return err
				}
				return nil
			})
		}
	}
	// After a power cut, the new result file must not be there without the renames.
	for folder := range folders {
		steps = append(steps, func() error { return atomicfile.SyncDir(folder) })
	}
	result.Formats = b.Formats
	return append(steps, write(result)), nil
}

// derivedImages lists the series that an earlier SEG came with.
func (b *Batch) derivedImages(subject Subject) []string {
	names, _ := fs.Glob(os.DirFS(b.path(subject, "")), path.Join(imagesFolder(maskName+formatSEG), derivedImagePattern))
	return names
}

// syncFiles returns the files below a folder once they would survive the death of this machine.
func syncFiles(folder string) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		file, err := os.OpenFile(filepath.Join(folder, name), os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		names = append(names, name)
		return errors.Join(file.Sync(), file.Close())
	})
	return names, err
}

// removeLeftovers deletes what a killed run has left.
func (b *Batch) removeLeftovers(subject Subject) {
	entries, _ := os.ReadDir(b.path(subject, ""))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), stagingPrefix) {
			_ = os.RemoveAll(b.path(subject, entry.Name()))
		}
	}
}
