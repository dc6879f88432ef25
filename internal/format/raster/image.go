package raster

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/cipd-project/cipd/internal/sys/hugepage"
)

// spillBytes is the most that is inflated into memory. A larger image goes to a temporary file.
var spillBytes int64 = 256 << 20

// chunkBytes keeps samples in the cache between reading and converting them.
const chunkBytes = 1 << 15

var (
	chunks    = sync.Pool{New: func() any { return new([chunkBytes]byte) }}
	zeroChunk [chunkBytes]byte
)

// Image gives access to the voxels of an open file, which stay in their stored type until they are read.
type Image struct {
	header  *Header
	file    *os.File
	spill   *os.File
	samples func() (io.ReaderAt, error)
}

// Open opens the voxels. The caller closes the image.
func (h *Header) Open() (*Image, error) {
	file, err := os.Open(h.DataPath)
	if err != nil {
		return nil, err
	}
	image := &Image{header: h, file: file}
	image.samples = sync.OnceValues(image.load)
	err = h.checkLength(file)
	// A single channel is better inflated straight into its floats, by Channel.
	if err == nil && h.Channels > 1 {
		_, err = image.samples()
	}
	if err != nil {
		return nil, errors.Join(err, image.Close())
	}
	return image, nil
}

// Close releases the files.
func (m *Image) Close() error {
	if m.spill != nil {
		_ = m.spill.Close()
		_ = os.Remove(m.spill.Name())
	}
	return m.file.Close()
}

// Read fills dst from one channel, from the voxel at offset onwards. It is safe for concurrent use.
func (m *Image) Read(channel, offset int, dst []float32) error {
	samples, err := m.samples()
	if err != nil {
		return err
	}
	h, size := m.header, m.header.Type.Size()
	first, stride := int64(channel)*int64(h.Grid.Len())+int64(offset), 1
	if h.Interleaved {
		first, stride = int64(offset)*int64(h.Channels)+int64(channel), h.Channels
	}
	chunk := chunks.Get().(*[chunkBytes]byte)
	defer chunks.Put(chunk)
	for len(dst) > 0 {
		n := min(len(dst), (chunkBytes/size-1)/stride+1)
		if _, err := samples.ReadAt(chunk[:((n-1)*stride+1)*size], first*int64(size)); err != nil {
			return h.readError(err)
		}
		for i := 1; i < n && stride > 1; i++ {
			copy(chunk[i*size:(i+1)*size], chunk[i*stride*size:])
		}
		h.decode(dst[:n], chunk[:n*size])
		dst, first = dst[n:], first+int64(n*stride)
	}
	return nil
}

// Channel returns all of one channel.
func (m *Image) Channel(channel int) ([]float32, error) {
	h := m.header
	data := hugepage.Make[float32](h.Grid.Len())
	if !h.packed() || h.Channels > 1 {
		return data, m.Read(channel, 0, data)
	}
	return data, m.inflate(func(stream io.Reader) error {
		size := h.Type.Size()
		chunk := make([]byte, chunkBytes)
		for rest := data; len(rest) > 0; {
			n := min(len(rest), chunkBytes/size)
			if _, err := io.ReadFull(stream, chunk[:n*size]); err != nil {
				return err
			}
			// Empty background needs no converting.
			if h.Intercept != 0 || !bytes.Equal(chunk, zeroChunk[:]) {
				h.decode(rest[:n], chunk[:n*size])
			}
			rest = rest[n:]
		}
		return nil
	})
}

// load makes the samples available at random.
func (m *Image) load() (io.ReaderAt, error) {
	h := m.header
	if !h.packed() {
		return io.NewSectionReader(m.file, h.Start+h.Skip, h.Bytes()), nil
	}
	if h.Bytes() <= spillBytes {
		samples := hugepage.Make[byte](int(h.Bytes()))
		return bytes.NewReader(samples), m.inflate(func(stream io.Reader) error {
			_, err := io.ReadFull(stream, samples)
			return err
		})
	}
	var err error
	if m.spill, err = os.CreateTemp("", "cipd-*"); err != nil {
		return nil, fmt.Errorf("%s: a file this large is inflated into the temporary folder, so set TMPDIR to one that is writable: %w", h.DataPath, err)
	}
	// Where an open file can lose its name, not even a crash leaves the scan behind.
	_ = os.Remove(m.spill.Name())
	return m.spill, m.inflate(func(stream io.Reader) error {
		_, err := io.CopyN(m.spill, stream, h.Bytes())
		return err
	})
}

// inflate hands the stream of samples to consume, and then checks its checksum.
func (m *Image) inflate(consume func(io.Reader) error) error {
	h := m.header
	stream, err := h.unpack(io.NewSectionReader(m.file, h.Start, 1<<62))
	if err == nil {
		err = consume(stream)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, io.LimitReader(stream, 1<<20))
	}
	if err != nil {
		return h.readError(err)
	}
	return nil
}

func (h *Header) readError(err error) error {
	if _, ofSystem := errors.AsType[*fs.PathError](err); ofSystem {
		return fmt.Errorf("%s: %w", h.DataPath, err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return h.truncated()
	}
	return fmt.Errorf("%s: the compressed data is damaged (%w); copy or export the file again", h.DataPath, err)
}
