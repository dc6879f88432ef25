package render

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
)

// EncodePNG writes an opaque picture as a PNG. It is several times as fast as
// image/png, which tries five filters on every row.
func EncodePNG(w io.Writer, picture *image.RGBA) error { return EncodePNGAt(w, picture, 0) }

// EncodePNGAt is like [EncodePNG], and states the pixels per inch unless dpi is 0.
func EncodePNGAt(w io.Writer, picture *image.RGBA, dpi float64) error {
	const (
		bitDepth   = 8
		trueColour = 2
		filterSub  = 1
		perMetre   = 1
	)
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(width)), uint32(height))
	start := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", append(header, bitDepth, trueColour, 0, 0, 0))
	if dpi > 0 {
		resolution := binary.BigEndian.AppendUint32(nil, uint32(dpi/0.0254+0.5))
		start = appendChunk(start, "pHYs", slices.Concat(resolution, resolution, []byte{perMetre}))
	}
	if _, err := w.Write(start); err != nil {
		return err
	}

	pixels := bufio.NewWriterSize(&dataChunks{w: w}, 1<<16)
	deflate := must(zlib.NewWriterLevel(pixels, zlib.BestSpeed))
	row := make([]uint8, 1+3*width+1) // the last byte is room for a four-byte store
	row[0] = filterSub
	for y := range height {
		source, left := picture.Pix[y*picture.Stride:][:4*width], uint32(0)
		for x := range width {
			here := binary.LittleEndian.Uint32(source[4*x:])
			binary.LittleEndian.PutUint32(row[1+3*x:], subtractBytes(here, left))
			left = here
		}
		if _, err := deflate.Write(row[:len(row)-1]); err != nil {
			return err
		}
	}
	if err := errors.Join(deflate.Close(), pixels.Flush()); err != nil {
		return err
	}
	_, err := w.Write(appendChunk(nil, "IEND", nil))
	return err
}

// dataChunks makes an IDAT chunk of each write.
type dataChunks struct {
	w     io.Writer
	chunk []byte
}

func (d *dataChunks) Write(data []byte) (int, error) {
	d.chunk = appendChunk(d.chunk[:0], "IDAT", data)
	if _, err := d.w.Write(d.chunk); err != nil {
		return 0, err
	}
	return len(data), nil
}

// subtractBytes subtracts four bytes from four, each modulo 256.
func subtractBytes(a, b uint32) uint32 {
	const top = 0x80808080
	return ((a | top) - (b &^ top)) ^ ((a ^ ^b) & top)
}

func appendChunk(file []byte, kind string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, kind...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
