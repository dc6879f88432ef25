package pipeline

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// output is an output that is made when it is written.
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
func (a *Analysis) fieldFiles(all bool) []output {
	var files []output
	taken := map[string]bool{}
	add := func(name string, channels ...volume.Field) {
		base := fileName(name)
		name = base
		for n := 2; taken[strings.ToLower(name)]; n++ {
			name = fmt.Sprintf("%s-%d", base, n)
		}
		taken[strings.ToLower(name)] = true
		files = append(files, output{"fields/" + name + ".nii.gz", func(w io.Writer) error {
			return nifti.Writer{Space: a.Space}.WriteFloat(w, a.Result.Grid, len(channels), func(c int) ([]float32, error) { return channels[c].Data, nil }, true)
		}})
	}
	// The largest comes first, so that the cores finish together.
	if a.Result.V1 != nil {
		add("V1", a.Result.V1...)
	}
	for _, field := range a.Result.Fields {
		if all || !slices.Contains(a.Report.ReadFields, field.Name) {
			add(field.Name, field)
		}
	}
	return files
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
