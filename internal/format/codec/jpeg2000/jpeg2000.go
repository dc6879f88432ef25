// Package jpeg2000 decodes JPEG 2000 with the system's OpenJPEG 2.
package jpeg2000

import (
	"bytes"
	"encoding/binary"
	"errors"
	"unsafe"

	"github.com/cipd-project/cipd/internal/format/codec"
)

const (
	// sizEnd is where the SIZ segment of a one-channel stream ends (ITU-T T.800 A.5.1).
	sizEnd = 45
	// maxTiles is far above what a scanner writes. OpenJPEG allocates for each before it reads any.
	maxTiles = 4096
)

// streamStart is the markers SOC and SIZ.
var streamStart = []byte{0xFF, 0x4F, 0xFF, 0x51}

var errDamaged = errors.New("OpenJPEG finds the JPEG 2000 data damaged")

// Available returns nil if the library is there, and else says what to install.
func Available() error { return load() }

// Decode fills frame from src.
func Decode(frame codec.Frame, src []byte) error {
	if err := load(); err != nil {
		return err
	}
	// DICOM forbids the boxes of a JP2 file around the stream, but some archives write them.
	start := bytes.Index(src, streamStart)
	if start < 0 || len(src)-start < sizEnd {
		return errors.New("the data does not start as JPEG 2000 does")
	}
	src = src[start:]
	if err := checkSIZ(frame, src); err != nil {
		return err
	}
	decoder := opj.createDecompress(codecJ2K)
	defer opj.destroyCodec(decoder)
	stream, release := newStream(src)
	defer release()
	if decoder == 0 || stream == 0 {
		return errors.New("OpenJPEG is out of memory")
	}

	var defaults parameters
	var decoded *image
	defer func() { opj.destroyImage(decoded) }()
	opj.defaultParameters(&defaults)
	if opj.setupDecoder(decoder, &defaults) == 0 || opj.readHeader(stream, decoder, &decoded) == 0 || opj.decode(decoder, stream, decoded) == 0 {
		return errDamaged
	}
	grey := decoded.components
	if grey.data == nil || int(grey.width) != frame.Width || int(grey.height) != frame.Height {
		return errDamaged
	}
	codec.Put(frame, 0, unsafe.Slice(grey.data, frame.Len()))
	return nil
}

// Describe reads from the start of a stream whether it uses the 9-7 wavelet,
// which always loses, whether its samples are signed, and their bits (ITU-T T.800 A.5.1, A.6.1).
func Describe(head []byte) (irreversible, signed bool, bits int) {
	const cod, sot, wavelet = 0xFF52, 0xFF90, 13
	start := bytes.Index(head, streamStart)
	if start < 0 || len(head)-start < sizEnd {
		return false, false, 0
	}
	signed, bits = head[start+42]&0x80 != 0, int(head[start+42]&0x7F)+1
	for at := start + 2; at+wavelet < len(head); at += 2 + int(binary.BigEndian.Uint16(head[at+2:])) {
		if marker := binary.BigEndian.Uint16(head[at:]); marker == cod || marker == sot {
			return marker == cod && head[at+wavelet] == 0, signed, bits
		}
	}
	return false, signed, bits
}

// checkSIZ compares the stream's size with the frame's before OpenJPEG allocates for it.
func checkSIZ(frame codec.Frame, src []byte) error {
	word := func(at int) int { return int(binary.BigEndian.Uint32(src[at:])) }
	width, height, tileWidth, tileHeight := word(8)-word(16), word(12)-word(20), word(24), word(28)
	if err := frame.Check(width, height, int(binary.BigEndian.Uint16(src[40:])), int(src[42]&0x7F)+1); err != nil {
		return err
	}
	if tileWidth <= 0 || tileHeight <= 0 || (width/tileWidth+1)*(height/tileHeight+1) > maxTiles {
		return errors.New("the JPEG 2000 data has tiles that are too small")
	}
	return nil
}
