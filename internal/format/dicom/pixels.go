package dicom

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cipd-project/cipd/internal/format/codec"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
)

// maxFrameBytes holds a mosaic of 8192×8192 pixels.
const maxFrameBytes = 128 << 20

// Why a file has no [Pixels].
var (
	ErrNoPixels = errors.New("it has no pixel data")
	ErrNotGrey  = errors.New("it is a colour or one-bit image")
)

// pixelData is where a file's pixels lie.
type pixelData struct {
	float, encapsulated bool
	// swapWidth is the size of the numbers of a big-endian value.
	swapWidth int
	native    span
	// fragments starts with the table of offsets.
	fragments []span
	// deflated is the stream into whose inflated form native points.
	deflated *span
}

// Layout is the shape of a file's frames.
type Layout struct {
	Columns, Rows, Frames int
	Format                SampleFormat
}

func (l Layout) frameBytes() int64 { return int64(l.Columns) * int64(l.Rows) * int64(l.Format.Size) }

// Pixels reads the frames of a grey image. It keeps nothing else of the header alive.
type Pixels struct {
	Layout
	// Lossy says that the pixels have been through lossy compression, now or earlier.
	Lossy bool

	data   *pixelData
	syntax syntax
	// signExtended says that a negative sample has all its bits above BitsStored set.
	signExtended bool
	// bounded says that the decoder keeps samples within BitsStored, whichever sign its stream claims for them.
	bounded bool
}

// Pixels checks that the file's frames are all there and can be decoded on this machine.
func (f *File) Pixels() (*Pixels, error) {
	if f.pixels == nil {
		return nil, ErrNoPixels
	}
	layout, err := f.layout()
	if err != nil {
		return nil, err
	}
	p := &Pixels{Layout: layout, data: f.pixels, syntax: findSyntax(f.Meta.TransferSyntaxUID)}
	p.Lossy = p.syntax.lossy || f.String(LossyImageCompression) == "01"
	switch need := layout.frameBytes() * int64(layout.Frames); {
	case p.syntax.name == "":
		return nil, p.syntax.check()
	case !p.data.encapsulated && p.data.native.length < need:
		return nil, fmt.Errorf("%v has %d bytes where %d frames of %d×%d need %d; export the file again",
			PixelData, p.data.native.length, layout.Frames, layout.Columns, layout.Rows, need)
	case !p.data.encapsulated:
		return p, nil
	case p.syntax.decode == nil || p.data.deflated != nil || layout.Format.Size > 4:
		return nil, fmt.Errorf("%v is compressed, which its transfer syntax %s or its bit depth does not allow; export the file again", PixelData, p.syntax.name)
	case len(p.data.fragments) <= layout.Frames:
		return nil, fmt.Errorf("%v holds fewer than its %d frames; export the file again", PixelData, layout.Frames)
	}
	return p, p.syntax.check()
}

func (f *File) layout() (Layout, error) {
	number := func(tag Tag, otherwise int) int {
		if n, ok := f.Int(tag); ok && n != 0 {
			return n
		}
		return otherwise
	}
	allocated := number(BitsAllocated, 0)
	if number(SamplesPerPixel, 1) != 1 || allocated == 1 || f.String(PhotometricInterpretation) == "PALETTE COLOR" {
		return Layout{}, ErrNotGrey
	}
	format := SampleFormat{Size: allocated / 8, Bits: number(BitsStored, allocated), Signed: number(PixelRepresentation, 0) == 1, Float: f.pixels.float}
	if allocated%8 != 0 || !format.valid() {
		return Layout{}, fmt.Errorf("%v is %d and %v is %d, which cipd cannot read; export the series with 16 bits", BitsAllocated, allocated, BitsStored, format.Bits)
	}
	l := Layout{Columns: number(Columns, 0), Rows: number(Rows, 0), Frames: number(NumberOfFrames, 1), Format: format}
	if min(l.Columns, l.Rows, l.Frames) < 1 || max(l.Columns, l.Rows, l.Frames) > maxElements || l.frameBytes() > maxFrameBytes {
		return Layout{}, fmt.Errorf("it claims %d frames of %d×%d pixels; a frame must hold between one pixel and %d MiB", l.Frames, l.Columns, l.Rows, maxFrameBytes>>20)
	}
	return l, nil
}

// ReadFrames passes the given frames of source, the file that was parsed, to
// visit, as little-endian samples. Frames count from 0. The samples lie in
// *scratch, which grows as needed and can serve the next call.
func (p *Pixels) ReadFrames(source io.ReaderAt, frames []int, scratch *[]byte, visit func(frame int, samples []byte) error) error {
	read, err := p.frameReader(source)
	if err != nil {
		return err
	}
	size := int(p.frameBytes())
	if cap(*scratch) < size {
		*scratch = hugepage.Make[byte](size)
	}
	*scratch = (*scratch)[:size]
	for _, frame := range frames {
		if err := read(frame, *scratch); err != nil {
			return fmt.Errorf("frame %d of %v: %w", frame+1, PixelData, err)
		}
		if p.Lossy && !p.bounded && (!p.Format.Signed || p.signExtended) {
			p.Format.saturate(*scratch)
		}
		if err := visit(frame, *scratch); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pixels) frameReader(source io.ReaderAt) (func(frame int, dst []byte) error, error) {
	if p.data.encapsulated {
		frames, err := splitFrames(source, p.data.fragments[1:], p.Frames)
		return func(frame int, dst []byte) error { return p.decode(source, frames[frame], dst) }, err
	}
	if p.data.deflated != nil {
		inflated, err := inflate(source, *p.data.deflated)
		if err != nil {
			return nil, err
		}
		source = bytes.NewReader(inflated)
	}
	return func(frame int, dst []byte) error { return p.readNative(source, int64(frame)*p.frameBytes(), dst) }, nil
}

func (p *Pixels) readNative(source io.ReaderAt, offset int64, dst []byte) error {
	width := int64(p.data.swapWidth)
	if width == 0 {
		return readAt(source, dst, p.data.native.offset+offset)
	}
	// A frame of single bytes can start and end inside a big-endian word.
	lead := offset % width
	words := make([]byte, (lead+int64(len(dst))+width-1)/width*width)
	err := readAt(source, words, p.data.native.offset+offset-lead)
	swapBytes(words, int(width))
	copy(dst, words[lead:])
	return err
}

func (p *Pixels) decode(source io.ReaderAt, fragments []span, dst []byte) error {
	var stream []byte
	for _, fragment := range fragments {
		if int64(len(stream))+fragment.length > 2*maxFrameBytes {
			return errors.New("the compressed data is far larger than its image")
		}
		stream = append(stream, make([]byte, fragment.length)...)
		if err := readAt(source, stream[len(stream)-int(fragment.length):], fragment.offset); err != nil {
			return err
		}
	}
	return p.syntax.decode(codec.Frame{Width: p.Columns, Height: p.Rows, Data: dst}, stream)
}

// splitFrames gives each frame its fragments. The table of offsets is often
// empty, so a frame is known by starting with the same marker as the first.
func splitFrames(source io.ReaderAt, fragments []span, count int) ([][]span, error) {
	if count == 1 {
		return [][]span{fragments}, nil
	}
	if count == len(fragments) {
		return slices.Collect(slices.Chunk(fragments, 1)), nil
	}
	var frames [][]span
	var first, start [4]byte
	for n, fragment := range fragments {
		if err := readAt(source, start[:], fragment.offset); err != nil {
			return nil, err
		}
		if n == 0 {
			first = start
		}
		if start == first || start[0] == 0xFF && start[1] == 0xD8 {
			frames = append(frames, nil)
		}
		frames[len(frames)-1] = append(frames[len(frames)-1], fragment)
	}
	if len(frames) != count {
		return nil, fmt.Errorf("%v holds %d frames but %v is %d", PixelData, len(frames), NumberOfFrames, count)
	}
	return frames, nil
}
