package raster

import (
	"bytes"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
)

// IsGzip reports whether a file that starts with head is gzipped.
func IsGzip(head []byte) bool { return bytes.HasPrefix(head, []byte{0x1f, 0x8b, 8}) }

// ReadHead returns up to n bytes from the start of a file.
func ReadHead(path string, n int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, n))
}

// Inflated returns up to n bytes of what head inflates to, or head itself if it is not gzipped.
func Inflated(head []byte, n int64) []byte {
	if !IsGzip(head) {
		return head
	}
	stream, err := gzip.NewReader(bytes.NewReader(head))
	if err != nil {
		return nil
	}
	// The head ends in mid-stream, so an error is expected.
	inflated, _ := io.ReadAll(io.LimitReader(stream, n))
	return inflated
}
