package nifti

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/flate"
)

// gzipBlock is within the 65,535 bytes of a stored block (RFC 1951, 3.2.4), and a whole number of samples.
const gzipBlock = 1<<16 - 4

var deflaters = sync.Pool{New: func() any {
	deflater, _ := flate.NewWriter(nil, flate.BestSpeed)
	return deflater
}}

// gzipWriter writes one gzip member (RFC 1952), in which noisy floats are stored
// as they are. Deflating those would save a tenth, and take longer than fitting them.
type gzipWriter struct {
	out         io.Writer
	sum, length uint32
}

func newGzipWriter(out io.Writer) (*gzipWriter, error) {
	const deflate, unknownSystem = 8, 255
	_, err := out.Write([]byte{0x1f, 0x8b, deflate, 0, 0, 0, 0, 0, 0, unknownSystem})
	return &gzipWriter{out: out}, err
}

func (g *gzipWriter) Write(p []byte) (written int, err error) {
	for block := range slices.Chunk(p, gzipBlock) {
		if noisy(block) {
			err = g.store(block, false)
		} else {
			err = g.deflate(block)
		}
		if err != nil {
			return written, err
		}
		g.sum, g.length = crc32.Update(g.sum, crc32.IEEETable, block), g.length+uint32(len(block))
		written += len(block)
	}
	return written, nil
}

// noisy reports whether most words of a block differ from the one before, and use their lowest byte.
func noisy(block []byte) bool {
	const probeEvery = 4 * 13
	probes, plain := 0, 0
	for at := 4; at+4 <= len(block); at += probeEvery {
		probes++
		if block[at] == 0 || block[at] == block[at-4] {
			plain++
		}
	}
	return 4*plain < probes
}

// deflate ends on a byte boundary and refers to nothing earlier, so any block may follow or precede it.
func (g *gzipWriter) deflate(block []byte) error {
	deflater := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(deflater)
	deflater.Reset(g.out)
	if _, err := deflater.Write(block); err != nil {
		return err
	}
	return deflater.Flush()
}

func (g *gzipWriter) store(block []byte, final bool) error {
	var head [5]byte
	if final {
		head[0] = 1
	}
	binary.LittleEndian.PutUint16(head[1:], uint16(len(block)))
	binary.LittleEndian.PutUint16(head[3:], ^uint16(len(block)))
	if _, err := g.out.Write(head[:]); err != nil {
		return err
	}
	_, err := g.out.Write(block)
	return err
}

func (g *gzipWriter) Close() error {
	if err := g.store(nil, true); err != nil {
		return err
	}
	return binary.Write(g.out, binary.LittleEndian, [2]uint32{g.sum, g.length})
}
