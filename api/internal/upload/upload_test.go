package upload

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
)

// The service's tests, in package api, upload as users do. These measure memory, so they run alone.

func zipWith(members int, name string, content []byte) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for range members {
		header := &zip.FileHeader{Name: name}
		if len(content) > 0 {
			header.Method = zip.Deflate
		}
		member, _ := archive.CreateHeader(header)
		_, _ = member.Write(content)
	}
	_ = archive.Close()
	return packed.Bytes()
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func TestRefusalsTakeLittleMemory(t *testing.T) {
	s, err := store.Open(t.Context(), t.TempDir(), 0)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	const limit = 24 << 20
	for name, c := range map[string]struct {
		content io.Reader
		memory  uint64
	}{
		"an endless file":       {zeros{}, 1 << 20},
		"a zip that inflates":   {bytes.NewReader(zipWith(4, "zeros", make([]byte, 8<<20))), 1 << 20},
		"a zip of many files":   {bytes.NewReader(zipWith(maxFiles+1, "a", nil)), 48 << 20},
		"a zip of a huge index": {bytes.NewReader(zipWith(600, strings.Repeat("a", 60_000), nil)), 80 << 20},
	} {
		files := New(s, s.Deliver(limit), limit)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := files.Add(t.Context(), name, c.content)
		runtime.ReadMemStats(&after)
		files.Close()
		if allocated := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, store.ErrTooLarge) || allocated > c.memory {
			t.Errorf("%s: got %.200v after allocating %d bytes", name, err, allocated)
		}
	}
}

func TestCleanName(t *testing.T) {
	for given, want := range map[string]string{
		"sub-01/anat/t1.nii": "sub-01/anat/t1.nii", `scans\头部\t1.nii`: "scans/头部/t1.nii",
		"../../t1.nii": "t1.nii", "/a//./t1.nii": "a/t1.nii", "M\xfcller\x00.nii": "M_ller.nii", "..": "unnamed",
	} {
		if got := cleanName(given); got != want {
			t.Errorf("%q became %q, want %q", given, got, want)
		}
	}
}
