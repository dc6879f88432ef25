package raster

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipStream reads one member after another, and like gunzip ignores padding after the last.
type gzipStream struct {
	file   *bufio.Reader
	member gzip.Reader
}

func newGzipStream(file io.Reader) (*gzipStream, error) {
	s := &gzipStream{file: bufio.NewReaderSize(file, 1<<16)}
	return s, s.nextMember()
}

func (s *gzipStream) nextMember() error {
	err := s.member.Reset(s.file)
	s.member.Multistream(false)
	return err
}

func (s *gzipStream) Read(p []byte) (int, error) {
	n, err := s.member.Read(p)
	if errors.Is(err, io.EOF) {
		if head, _ := s.file.Peek(3); IsGzip(head) {
			err = s.nextMember()
		}
	}
	return n, err
}

// Gunzip returns what a gzipped file inflates to.
func Gunzip(file io.Reader) (io.Reader, error) { return newGzipStream(file) }
