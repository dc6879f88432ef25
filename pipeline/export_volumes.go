package pipeline

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// output is a file that is made when it is written.
type output struct {
	// Name is a relative path with forward slashes.
	Name  string
	Write func(io.Writer) error
}

// saveFiles writes files below dir, on all cores.
func saveFiles(ctx context.Context, dir string, files []output) error {
	return parallel.For(ctx, len(files), func(_, n int) error {
		path := filepath.Join(dir, filepath.FromSlash(files[n].Name))
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		return atomicfile.Write(path, files[n].Write)
	})
}

// fieldFiles returns the fields that the analysis derived as NIfTI, and with all set also those that it read.
// Fields that were chosen by role count as derived, since they have been scaled and aligned.
func (a *Analysis) fieldFiles(all bool) []output {
	var files []output
	taken := fileNames{}
	add := func(name string, channels ...volume.Field) {
		files = append(files, output{"fields/" + taken.take(fileName(name)) + ".nii.gz", func(w io.Writer) error {
			return nifti.Writer{Space: a.Space}.WriteFloat(w, a.Result.Grid, len(channels), func(c int) ([]float32, error) { return channels[c].Data, nil }, true)
		}})
	}
	// The largest comes first, so that the cores finish together.
	if a.Result.V1 != nil {
		add("V1", a.Result.V1...)
	}
	all = all || slices.ContainsFunc(a.Report.Inputs, func(input Input) bool { return input.Role != "" })
	for _, field := range a.Result.Fields {
		if all || !slices.Contains(a.Report.ReadFields, field.Name) {
			add(field.Name, field)
		}
	}
	for _, field := range a.traceMaps {
		if !taken[strings.ToLower(field.Name)] {
			add(field.Name, field)
		}
	}
	// The ADC of a tensor is its MD.
	if md := slices.IndexFunc(files, func(f output) bool { return f.Name == "fields/MD.nii.gz" }); md >= 0 && a.Result.V1 != nil && !taken["adc"] {
		files[md].Write = writtenOnce(files[md].Write)
		files = append(files, output{"fields/ADC.nii.gz", files[md].Write})
	}
	return files
}

// writtenOnce keeps what write makes, so that a second file of the same content is not compressed again.
func writtenOnce(write func(io.Writer) error) func(io.Writer) error {
	var content bytes.Buffer
	fill := sync.OnceValue(func() error { return write(&content) })
	return func(w io.Writer) error {
		err := fill()
		if err == nil {
			_, err = w.Write(content.Bytes())
		}
		return err
	}
}

// pointFiles returns each plane's indexed points as NIfTI, with x and y as its two volumes.
func (a *Analysis) pointFiles() []output {
	var files []output
	for _, plane := range a.Result.Planes() {
		files = append(files, output{"points/" + plane.Name() + ".nii.gz", func(w io.Writer) error { return a.writePoints(w, plane) }})
	}
	return files
}

func (a *Analysis) writePoints(w io.Writer, plane analysis.Plane) error {
	x, y, err := a.Result.Points(plane)
	if err != nil {
		return err
	}
	return nifti.Writer{Space: a.Space}.WriteFloat(w, a.Result.Grid, 2, func(c int) ([]float32, error) { return [][]float32{x, y}[c], nil }, true)
}

// fileNames holds, in lower case, the names that are taken in a folder.
type fileNames map[string]bool

// take returns base, with a number if that is taken.
func (taken fileNames) take(base string) string {
	name := base
	for n := 2; taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	taken[strings.ToLower(name)] = true
	return name
}

// fileName turns a field's name, which may be any DICOM text, into one harmless path element.
func fileName(name string) string {
	safe := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, name))
	if len(safe) == 0 {
		return "_"
	}
	return string(safe[:min(len(safe), 60)])
}
