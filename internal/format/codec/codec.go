// Package codec has what the decoders of compressed DICOM frames share. Each
// decoder is a package below it, and reads one channel: cipd has no use for colour.
package codec

import (
	"encoding/binary"
	"fmt"
)

// Frame is where a decoder puts its samples. The caller sizes it from the DICOM
// header, so a damaged stream can never make a decoder allocate.
type Frame struct {
	Width, Height int
	// Data has Width·Height little-endian samples, row by row.
	Data []byte
}

// Len returns the number of samples.
func (f Frame) Len() int { return f.Width * f.Height }

// SampleSize returns the bytes in one sample.
func (f Frame) SampleSize() int { return len(f.Data) / f.Len() }

// Check refuses a stream whose own header describes another image than f.
func (f Frame) Check(width, height, channels, bits int) error {
	switch {
	case width != f.Width || height != f.Height:
		return fmt.Errorf("the compressed image has %d×%d pixels but the header says %d×%d", width, height, f.Width, f.Height)
	case channels != 1:
		return fmt.Errorf("the compressed image has %d channels but the header says one", channels)
	case bits < 1 || bits > 8*f.SampleSize():
		return fmt.Errorf("the compressed image has %d bits a pixel but the header says %d", bits, 8*f.SampleSize())
	}
	return nil
}

// Put stores values as the samples from index at onwards, cut or widened to the frame's sample size.
func Put[T uint8 | uint16 | int32](f Frame, at int, values []T) {
	size := f.SampleSize()
	out := f.Data[at*size:]
	for i, value := range values {
		switch size {
		case 1:
			out[i] = byte(value)
		case 2:
			binary.LittleEndian.PutUint16(out[2*i:], uint16(value))
		default:
			binary.LittleEndian.PutUint32(out[size*i:], uint32(value))
		}
	}
}
