package dicom

import (
	"encoding/binary"
	"io"

	"github.com/cipd-project/cipd/internal/format/codec/jpeg2000"
)

// streamHeadBytes holds the main header of a JPEG 2000 stream up to its coding style.
const streamHeadBytes = 1024

// Inspect completes Lossy from a JPEG 2000 stream, which archives mislabel. source is the file that was parsed.
func (p *Pixels) Inspect(source io.ReaderAt) {
	if !p.data.encapsulated || p.syntax.uid != JPEG2000 && p.syntax.uid != JPEG2000Lossless {
		return
	}
	first := p.data.fragments[1]
	head := make([]byte, min(first.length, streamHeadBytes))
	// Reading the frame reports a failure.
	if readAt(source, head, first.offset) == nil {
		irreversible, signed, bits := jpeg2000.Describe(head)
		p.Lossy, p.signExtended, p.bounded = p.Lossy || irreversible, signed, bits == p.Format.Bits
	}
}

// saturate brings 16-bit samples into the range of their stored bits. Lossy coding
// rings past that range, and masking would turn the brightest pixels black.
func (f SampleFormat) saturate(samples []byte) {
	if f.Size != 2 || f.Bits == 16 {
		return
	}
	low, high := int16(0), int16(int32(1)<<f.Bits-1)
	if f.Signed {
		low, high = -1<<(f.Bits-1), high>>1
	}
	for ; len(samples) >= 2; samples = samples[2:] {
		value := int16(binary.LittleEndian.Uint16(samples))
		// Without a sign, the upper half of 16 bits is ringing below zero, unless it is nearer to the top.
		if !f.Signed && value < 0 && int(uint16(value))-int(high) < -int(value) {
			value = high
		}
		binary.LittleEndian.PutUint16(samples, uint16(min(max(value, low), high)))
	}
}
