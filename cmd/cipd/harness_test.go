package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

const fluidBrushes = `{"version": 1, "fields": ["FA", "MD", "RD"], "features": [
	{"name": "=1+1", "brushes": [{"on": "range", "field": "MD", "range": [0.002, 1]}]},
	{"name": "nothing", "brushes": [{"on": "range", "field": "FA", "range": [5, 6]}]}]}`

var (
	coarseHead = sync.OnceValue(func() *phantom.Phantom { return phantom.Head(phantom.HeadOptions{Seed: 1, Spacing: 5}) })
	testSphere = sync.OnceValue(func() *phantom.Phantom { return phantom.Sphere(1) })
)

// invoke runs the program in the test's process, and returns all that it printed.
func invoke(t *testing.T, wantStatus int, commandLine string) string {
	t.Helper()
	var printed bytes.Buffer
	if status := run(t.Context(), strings.Fields(commandLine), &printed, &printed); status != wantStatus {
		t.Fatalf("cipd %s: status %d, want %d\n%s", commandLine, status, wantStatus, &printed)
	}
	return printed.String()
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.2000s", part, text)
		}
	}
}

func put[T string | []byte](t *testing.T, path string, content T) {
	t.Helper()
	if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(content), 0o600) != nil {
		t.Fatal("cannot write", path)
	}
}

func content(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func putWritten(t *testing.T, path string, write func(io.Writer) error) {
	t.Helper()
	var file bytes.Buffer
	if err := write(&file); err != nil {
		t.Fatal(err)
	}
	put(t, path, file.Bytes())
}

func putField(t *testing.T, path string, field volume.Field) {
	t.Helper()
	putWritten(t, path, func(w io.Writer) error {
		return nifti.WriteFloat(w, field.Grid, 1, func(int) ([]float32, error) { return field.Data, nil }, true)
	})
}

func readMask(t *testing.T, path string) volume.Mask {
	t.Helper()
	mask, err := pipeline.ReadMarks(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	return mask
}

// overlap is the Dice coefficient of one label, in world coordinates.
func overlap(a, b volume.Mask, label uint8) float64 {
	both, sum := 0, 0
	for n, other := range b.Resample(a.Grid).Labels {
		if a.Labels[n] == label {
			sum++
		}
		if other == label {
			sum++
		}
		if other == label && a.Labels[n] == label {
			both++
		}
	}
	return 2 * float64(both) / float64(max(sum, 1))
}
