package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// spillBytes is the most that a series keeps in memory. A larger one goes to a temporary file.
var spillBytes int64 = 256 << 20

var readBuffers = sync.Pool{New: func() any { return new([]byte) }}

// sliceStore holds the slices of a DICOM series, decoded and in order, but
// still as the scanner's integers. Each gets its own scaling when it is read.
type sliceStore struct {
	volumes [][]*image
	// pixels is the count in one slice, and slot the bytes set aside for one.
	pixels, slot int

	memory []byte
	spill  *os.File
}

func newSliceStore(volumes [][]*image) *sliceStore {
	s := &sliceStore{volumes: volumes, pixels: volumes[0][0].Columns * volumes[0][0].Rows}
	for _, images := range volumes {
		for _, im := range images {
			s.slot = max(s.slot, s.pixels*im.instance.pixels.Format.Size)
		}
	}
	return s
}

func (s *sliceStore) size() int64 { return s.offset(len(s.volumes), 0) }

func (s *sliceStore) offset(volume, slice int) int64 {
	return int64(volume*len(s.volumes[0])+slice) * int64(s.slot)
}

func (s *sliceStore) Read(volume, offset int, dst []float32) error {
	buffer := readBuffers.Get().(*[]byte)
	defer readBuffers.Put(buffer)
	for len(dst) > 0 {
		slice, start := offset/s.pixels, offset%s.pixels
		im, count := s.volumes[volume][slice], min(len(dst), s.pixels-start)
		format := im.instance.pixels.Format
		at := s.offset(volume, slice) + int64(start*format.Size)
		samples := s.window(at, count*format.Size, buffer)
		if s.spill != nil {
			if _, err := s.spill.ReadAt(samples, at); err != nil {
				return err
			}
		}
		format.Convert(dst[:count], samples, im.Slope, im.Intercept)
		dst, offset = dst[count:], offset+count
	}
	return nil
}

// window returns the store's own bytes if they are in memory, and else buffer at that size.
func (s *sliceStore) window(at int64, size int, buffer *[]byte) []byte {
	if s.spill == nil {
		return s.memory[at:][:size]
	}
	*buffer = slices.Grow((*buffer)[:0], size)[:size]
	return *buffer
}

func (s *sliceStore) Close() error {
	s.memory = nil
	if s.spill == nil {
		return nil
	}
	err := s.spill.Close()
	_ = os.Remove(s.spill.Name())
	return err
}

// placement is an image with its offset in the store.
type placement struct {
	*image
	at       int64
	mirrored bool
}

// decodeJob is some frames of one file, with the slices that each holds.
type decodeJob struct {
	instance *instance
	frames   []int
	slices   map[int][]placement
}

// fill decodes all slices, on all cores. On an error the store is closed.
func (s *sliceStore) fill(ctx context.Context, tempDir string) (err error) {
	if s.size() <= spillBytes {
		s.memory = hugepage.Make[byte](int(s.size()))
	} else if s.spill, err = os.CreateTemp(tempDir, "cipd-*"); err != nil {
		return fmt.Errorf("a series this large is kept in the temporary folder, so set TMPDIR to one that is writable: %w", err)
	} else {
		// Where an open file can lose its name, not even a crash leaves the scan behind.
		_ = os.Remove(s.spill.Name())
	}
	jobs := s.jobs()
	scratch := make([][]byte, parallel.Workers(len(jobs)))
	if err = parallel.For(ctx, len(jobs), func(worker, n int) error { return s.decode(ctx, jobs[n], &scratch[worker]) }); err != nil {
		return errors.Join(err, s.Close())
	}
	return nil
}

// jobs gives each file a job, or several where there are fewer files than cores.
func (s *sliceStore) jobs() []decodeJob {
	var files []*instance
	byFile := map[*instance]map[int][]placement{}
	for n, images := range s.volumes {
		for k, im := range images {
			if byFile[im.instance] == nil {
				files, byFile[im.instance] = append(files, im.instance), map[int][]placement{}
			}
			byFile[im.instance][im.frame] = append(byFile[im.instance][im.frame], placement{im, s.offset(n, k), im.IsMirrored(n)})
		}
	}
	var jobs []decodeJob
	for _, in := range files {
		frames := slices.Sorted(maps.Keys(byFile[in]))
		parts := max(1, parallel.Workers(len(frames))/len(files))
		for part := range slices.Chunk(frames, (len(frames)-1)/parts+1) {
			jobs = append(jobs, decodeJob{in, part, byFile[in]})
		}
	}
	return jobs
}

func (s *sliceStore) decode(ctx context.Context, job decodeJob, scratch *[]byte) error {
	in := job.instance
	source, err := os.Open(in.path)
	if err != nil {
		return cannotRead(in.name, err)
	}
	defer func() { _ = source.Close() }()
	pixels, err := in.currentPixels(source)
	if err != nil {
		return err
	}
	buffer := readBuffers.Get().(*[]byte)
	defer readBuffers.Put(buffer)
	err = pixels.ReadFrames(source, job.frames, scratch, func(frame int, samples []byte) error {
		for _, slice := range job.slices[frame] {
			if err := s.put(slice, samples, buffer); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
	if _, ofSystem := errors.AsType[*fs.PathError](err); err == nil || ofSystem || ctx.Err() != nil {
		return err
	}
	return fmt.Errorf("%s: %w; copy or send it again", in.name, err)
}

// put copies a slice out of its frame.
func (s *sliceStore) put(slice placement, frame []byte, buffer *[]byte) error {
	layout := slice.instance.pixels.Layout
	size := layout.Format.Size
	dst, rowBytes := s.window(slice.at, s.slot, buffer), slice.Columns*size
	for y := range slice.Rows {
		row := y
		if slice.mirrored {
			row = slice.Rows - 1 - y
		}
		copy(dst[row*rowBytes:][:rowBytes], frame[((slice.Top+y)*layout.Columns+slice.Left)*size:])
	}
	if s.spill == nil {
		return nil
	}
	_, err := s.spill.WriteAt(dst, slice.at)
	return err
}

// currentPixels notices a file that was replaced since the scan, as a second
// push does, and accepts it if it still holds the same images.
func (in *instance) currentPixels(source *os.File) (*dicom.Pixels, error) {
	info, err := source.Stat()
	if err == nil && os.SameFile(info, in.info) && info.Size() == in.info.Size() && info.ModTime().Equal(in.info.ModTime()) {
		return in.pixels, nil
	}
	same := func(a, b image) bool {
		a.instance, b.instance = nil, nil
		return a == b
	}
	now, _ := readInstance(in.file, source)
	if now == nil || now.fault != nil || now.uid != in.uid || !slices.EqualFunc(now.images, in.images, same) || now.pixels.Layout != in.pixels.Layout {
		return nil, fmt.Errorf("%s changed while it was being read; try again", in.name)
	}
	return now.pixels, nil
}
