package pipeline

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/internal/sys/version"
	"github.com/cipd-project/cipd/pipeline/internal/fileset"
)

// digestSettings covers all that results depend on, but for the files.
func (b *Batch) digestSettings() string {
	digest := sha256.New()
	_ = json.NewEncoder(digest).Encode([]any{version.String(), b.Preset, b.Request.Options, b.Request.Selection, b.Grid, b.Sides, b.BIDS})
	return fmt.Sprintf("%x", digest.Sum(nil))
}

// key is a digest of the settings, and of the files' names, sizes and times. It is the same on every machine that sees the files.
func (b *Batch) key(files *fileset.Set) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(b.settings+files.Listing())))
}

// filesOf returns all files that a subject's result may depend on.
func (b *Batch) filesOf(subject Subject) *fileset.Set {
	// nnU-Net's channels have their names there.
	const channels = "dataset.json"
	files := &fileset.Set{}
	for _, input := range subject.inputs() {
		files.Add(input, filepath.Base(input))
	}
	files.Add(b.Request.Selection.Bval, "bval")
	files.Add(b.Request.Selection.Bvec, "bvec")
	files.Add(b.Request.Selection.Grad, "grad")
	if files.Add(filepath.Join(subject.Path, "..", channels), channels); subject.sharesFolder() {
		files.Add(filepath.Join(subject.Path, "..", "..", channels), channels)
	}
	// BIDS lets a scan inherit its gradient tables and sidecars from the folders above it, up to the cohort's.
	for name, folder := subject.Name, subject.Path; name != filepath.Dir(name); name = filepath.Dir(name) {
		folder = filepath.Dir(folder)
		for _, file := range b.inheritable(folder) {
			files.Add(filepath.Join(folder, file), file)
		}
	}
	return files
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
		if extension := strings.ToLower(filepath.Ext(entry.Name())); extension == ".bval" || extension == ".bvec" || strings.HasSuffix(entry.Name(), "dwi.json") {
			files = append(files, entry.Name())
		}
	}
	if len(entries) > large {
		b.listed[folder] = files
	}
	return files
}
