package dicom

import (
	"encoding/binary"
	"fmt"
	"io"
)

// LabelMapSegmentationStorage is the SOP class of a segmentation whose pixels are segment numbers.
const LabelMapSegmentationStorage = "1.2.840.10008.5.1.4.1.1.66.7"

// maxLabelPixels is a frame of 4096×4096.
const maxLabelPixels = 1 << 24

// ReadLabelFrames passes each frame of a segmentation, of 1, 8 or 16 bits a pixel, to visit. The next frame reuses the pixels.
func (f *File) ReadLabelFrames(source io.ReaderAt, visit func(frame int, pixels []uint16) error) error {
	p, bits, err := f.labelPixels()
	if err != nil {
		return err
	}
	var read func(frame int, pixels []uint16) error
	if bits == 1 && !p.data.encapsulated {
		read, err = p.bitReader(source)
	} else {
		read, err = p.labelReader(source, bits)
	}
	if err != nil {
		return err
	}
	pixels := make([]uint16, p.Columns*p.Rows)
	for frame := range p.Frames {
		if err := read(frame, pixels); err != nil {
			return fmt.Errorf("frame %d of %v: %w", frame+1, PixelData, err)
		}
		if err := visit(frame, pixels); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) labelPixels() (p *Pixels, bits int, err error) {
	if f.pixels == nil {
		return nil, 0, ErrNoPixels
	}
	p = &Pixels{data: f.pixels, syntax: findSyntax(f.Meta.TransferSyntaxUID)}
	p.Columns, _ = f.Int(Columns)
	p.Rows, _ = f.Int(Rows)
	p.Frames, _ = f.Int(NumberOfFrames)
	bits, _ = f.Int(BitsAllocated)
	samples, _ := f.Int(SamplesPerPixel)
	p.Frames, p.Format = max(p.Frames, 1), SampleFormat{Size: (bits + 7) / 8, Bits: bits}
	switch {
	case bits != 1 && bits != 8 && bits != 16 || samples > 1 || p.data.float:
		return nil, 0, fmt.Errorf("its pixels have %d samples of %d bits, and a segmentation has one of 1, 8 or 16; export it again", samples, bits)
	case min(p.Columns, p.Rows) < 1 || max(p.Columns, p.Rows, p.Frames) > maxElements || p.frameBytes() > maxLabelPixels*int64(p.Format.Size):
		return nil, 0, fmt.Errorf("it claims %d frames of %d×%d pixels, and the limit of a frame is 4096×4096; export it again", p.Frames, p.Columns, p.Rows)
	case p.syntax.lossy && p.syntax.uid != JPEG2000:
		return nil, 0, fmt.Errorf("its transfer syntax %s changes labels; export it without lossy compression", p.syntax.name)
	case p.syntax.name == "":
	case p.data.encapsulated && (p.syntax.decode == nil || p.data.deflated != nil),
		p.data.encapsulated && len(p.data.fragments) <= p.Frames,
		!p.data.encapsulated && p.data.native.length*8 < int64(p.Columns)*int64(p.Rows)*int64(p.Frames)*int64(bits):
		return nil, 0, fmt.Errorf("%v does not hold its %d frames of %d×%d; export the file again", PixelData, p.Frames, p.Columns, p.Rows)
	}
	return p, bits, p.syntax.check()
}

// bitReader reads frames that are one unbroken run of bits (PS3.5 8.1.1), or that each start on a byte,
// as some writers have it. Only the length tells them apart, and where it fits both the standard holds.
func (p *Pixels) bitReader(source io.ReaderAt) (func(int, []uint16) error, error) {
	stride, frames := int64(p.Columns*p.Rows), int64(p.Frames)
	even := func(bits int64) int64 { return (bits + 15) / 16 * 2 }
	if padded := (stride + 7) / 8 * 8; p.data.native.length > even(stride*frames) {
		if length := p.data.native.length; length != even(padded*frames) && length != padded*frames/8 {
			return nil, fmt.Errorf("%v is longer than its %d frames of %d×%d, so their places are in doubt; export the file again", PixelData, p.Frames, p.Columns, p.Rows)
		}
		stride = padded
	}
	whole := Pixels{Layout: Layout{Frames: 1}, data: p.data}
	read, err := whole.frameReader(source)
	if err != nil {
		return nil, err
	}
	packed := make([]byte, (stride*frames+7)/8)
	return func(frame int, pixels []uint16) error {
		unpackBits(pixels, packed, int64(frame)*stride)
		return nil
	}, read(0, packed)
}

func unpackBits(pixels []uint16, packed []byte, first int64) {
	for n := range pixels {
		at := first + int64(n)
		pixels[n] = uint16(packed[at>>3] >> (at & 7) & 1)
	}
}

func (p *Pixels) labelReader(source io.ReaderAt, bits int) (func(int, []uint16) error, error) {
	read, err := p.frameReader(source)
	samples := make([]byte, p.frameBytes())
	return func(frame int, pixels []uint16) error {
		err := read(frame, samples)
		// Writers run-length encode single bits either as a byte each or packed.
		if packed := samples[:(len(pixels)+7)/8]; err != nil && bits == 1 && p.syntax.uid == RLELossless {
			row := Pixels{Layout: Layout{Columns: len(packed), Rows: 1, Frames: p.Frames}, data: p.data, syntax: p.syntax}
			readPacked, err := row.frameReader(source)
			if err == nil {
				err = readPacked(frame, packed)
			}
			unpackBits(pixels, packed, 0)
			return err
		}
		for n := range pixels {
			if bits == 16 {
				pixels[n] = binary.LittleEndian.Uint16(samples[2*n:])
			} else {
				pixels[n] = uint16(samples[n])
			}
		}
		return err
	}, err
}
