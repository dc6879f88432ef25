package render

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"io"

	"github.com/klauspost/compress/zlib"
)

// EncodePNG writes an opaque picture as a PNG. It takes a third of the time of
// image/png, which tries five filters on every row.
func EncodePNG(w io.Writer, picture *image.RGBA) error {
	const (
		bitDepth   = 8
		trueColour = 2
		filterSub  = 1
	)
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	var pixels bytes.Buffer
	deflate := must(zlib.NewWriterLevel(&pixels, zlib.BestSpeed))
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
	if err := deflate.Close(); err != nil {
		return err
	}

	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(width)), uint32(height))
	file := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", append(header, bitDepth, trueColour, 0, 0, 0))
	_, err := w.Write(appendChunk(appendChunk(file, "IDAT", pixels.Bytes()), "IEND", nil))
	return err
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
