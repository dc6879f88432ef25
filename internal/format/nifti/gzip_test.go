package nifti

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestGzipMixesStoredAndDeflatedBlocksInOneMember(t *testing.T) {
	noise := make([]byte, 2*gzipBlock)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	labels := bytes.Repeat([]byte{3}, 2*gzipBlock)
	want := slices.Concat(labels, noise, labels, noise[:gzipBlock], labels[:7])

	var file bytes.Buffer
	w, err := newGzipWriter(&file)
	_, writeErr := w.Write(want)
	if err := errors.Join(err, writeErr, w.Close()); err != nil {
		t.Fatal(err)
	}
	if limit := 3*gzipBlock + 2000; file.Len() > limit {
		t.Errorf("the file has %d bytes, want at most %d", file.Len(), limit)
	}
	r, err := gzip.NewReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	r.Multistream(false)
	if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, want) {
		t.Errorf("read %d of %d bytes back: %v", len(got), len(want), err)
	}
}
