// Package rle decodes DICOM's run-length encoding (PS3.5 annex G).
package rle

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cipd-project/cipd/internal/format/codec"
)

// headerSize holds the number of segments and fifteen offsets.
const headerSize = 64

// Decode fills frame from src. Each segment holds one byte of every sample, the most significant first.
func Decode(frame codec.Frame, src []byte) error {
	if len(src) < headerSize {
		return errors.New("the RLE header is cut short")
	}
	word := func(n int) int64 { return int64(binary.LittleEndian.Uint32(src[4*n:])) }
	size := frame.SampleSize()
	if word(0) != int64(size) {
		return fmt.Errorf("the RLE data has %d segments but a pixel has %d bytes", word(0), size)
	}
	for segment := range size {
		start, end := word(1+segment), int64(len(src))
		if segment+1 < size {
			end = word(2 + segment)
		}
		if start < headerSize || start > end || end > int64(len(src)) {
			return fmt.Errorf("RLE segment %d lies outside the data", segment+1)
		}
		if !unpack(frame.Data[size-1-segment:], size, src[start:end]) {
			return fmt.Errorf("RLE segment %d ends before the image is full", segment+1)
		}
	}
	return nil
}

// unpack fills every stride-th byte of dst, and reports whether src had enough. It ignores any excess, which is padding.
func unpack(dst []byte, stride int, src []byte) bool {
	at := 0
	for at < len(dst) && len(src) >= 2 {
		switch code := int(int8(src[0])); {
		case code >= 0:
			literal := src[1:min(code+2, len(src))]
			for i := 0; i < len(literal) && at < len(dst); i, at = i+1, at+stride {
				dst[at] = literal[i]
			}
			src = src[1+len(literal):]
		case code == -128:
			src = src[1:]
		default:
			for n := 1 - code; n > 0 && at < len(dst); n, at = n-1, at+stride {
				dst[at] = src[1]
			}
			src = src[2:]
		}
	}
	return at >= len(dst)
}
