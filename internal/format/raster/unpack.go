package raster

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/zlib"
)

// packed reports whether the samples can only be read from the start.
func (h *Header) packed() bool { return h.Gzip || h.Bits }

// unpack turns the file, from Start on, into its samples.
func (h *Header) unpack(file io.Reader) (stream io.Reader, err error) {
	buffered := bufio.NewReaderSize(file, 1<<16)
	switch head, _ := buffered.Peek(3); {
	case !h.Gzip:
		stream = buffered
	case h.Zlib && !IsGzip(head):
		stream, err = zlib.NewReader(buffered)
	default:
		stream, err = newGzipStream(buffered)
	}
	if err != nil {
		return nil, err
	}
	if _, err = io.CopyN(io.Discard, stream, h.Skip); h.Bits {
		stream = &bitStream{from: bufio.NewReader(stream)}
	}
	return stream, err
}

// bitStream gives a byte for each bit.
type bitStream struct {
	from       io.ByteReader
	bits, left uint8
}

func (s *bitStream) Read(p []byte) (n int, err error) {
	for n = range p {
		if s.left == 0 {
			if s.bits, err = s.from.ReadByte(); err != nil {
				return n, err
			}
			s.left = 8
		}
		s.left--
		p[n] = s.bits >> s.left & 1
	}
	return len(p), nil
}
