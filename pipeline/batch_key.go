package pipeline

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/internal/sys/version"
)

// digestSettings covers all that results depend on, but for the files.
func (b *Batch) digestSettings() string {
	digest := sha256.New()
	_ = json.NewEncoder(digest).Encode([]any{version.String(), b.Preset, b.Request.Options, b.Request.Selection, b.Grid, b.Sides, b.BIDS})
	return fmt.Sprintf("%x", digest.Sum(nil))
}

// key is a digest of all that a subject's result depends on. It is the same on every machine that sees the files.
func (b *Batch) key(subject Subject) string {
	digest := sha256.New()
	fmt.Fprintln(digest, b.settings)
	files := stamper{digest, map[string]bool{}}
	for _, input := range subject.inputs() {
		files.stamp(input, filepath.Base(input))
	}
	files.stamp(b.Request.Selection.Bval, "bval")
	files.stamp(b.Request.Selection.Bvec, "bvec")
	files.stamp(b.Request.Selection.Grad, "grad")
	if subject.sharesFolder() {
		// nnU-Net's channels have their names there.
		files.stamp(filepath.Join(subject.Path, "..", "..", "dataset.json"), "dataset.json")
	}
	// BIDS lets a scan inherit its gradient tables and sidecars from the folders above it, up to the cohort's.
	for name, folder := subject.Name, subject.Path; name != filepath.Dir(name); name = filepath.Dir(name) {
		folder = filepath.Dir(folder)
		for _, file := range b.inheritable(folder) {
			files.stamp(filepath.Join(folder, file), file)
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}

// inheritable lists a large folder only once, or the time for each subject would grow with the cohort.
func (b *Batch) inheritable(folder string) []string {
	const large = 50
	files, known := b.listed[folder]
	if known {
		return files
	}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if extension := filepath.Ext(entry.Name()); extension == ".bval" || extension == ".bvec" || strings.HasSuffix(entry.Name(), "dwi.json") {
			files = append(files, entry.Name())
		}
	}
	if len(entries) > large {
		b.listed[folder] = files
	}
	return files
}

// stamper writes the names, sizes and times of files.
type stamper struct {
	to io.Writer
	// visited has the real paths of folders, so that a loop of links ends.
	visited map[string]bool
}

// stamp follows links, as reading a scan does. A file that cannot be listed
// changes the key, and its error comes when it is read.
func (s stamper) stamp(path, name string) {
	info, err := os.Stat(path)
	if err != nil {
		return
	}
	if !info.IsDir() {
		fmt.Fprintln(s.to, name, info.Size(), info.ModTime().Unix())
		return
	}
	folder, err := filepath.EvalSymlinks(path)
	if err != nil || s.visited[folder] {
		return
	}
	s.visited[folder] = true
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		s.stamp(filepath.Join(folder, entry.Name()), name+"/"+entry.Name())
	}
}
