package raster

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
)

const (
	// maxLabels is more than a mask has features, and fewer than any scan has grey levels.
	maxLabels = 16
	// minLabelVoxels keeps a tiny image from passing for labels just because it has few voxels.
	minLabelVoxels = 1000
)

var errSignal = errors.New("the voxels are not labels")

// HoldsLabels reports whether the image is one volume of zero and a few other whole numbers up to 255.
// It reads only as far as the first voxel that shows otherwise. A damaged image holds none.
func (h *Header) HoldsLabels() bool {
	if h.Channels > 1 || h.Grid.Len() < minLabelVoxels || h.Intercept != 0 {
		return false
	}
	image, err := h.Open()
	if err != nil {
		return false
	}
	defer func() { _ = image.Close() }()
	var seen []float32
	collect := func(stream io.Reader) (err error) {
		seen, err = h.distinctLabels(stream)
		return err
	}
	if h.packed() {
		err = image.inflate(collect)
	} else {
		err = collect(io.NewSectionReader(image.file, h.Start+h.Skip, h.Bytes()))
	}
	return err == nil && len(seen) > 1 && slices.Contains(seen, 0)
}

func (h *Header) distinctLabels(stream io.Reader) ([]float32, error) {
	var seen []float32
	size := h.Type.Size()
	chunk, values := make([]byte, chunkBytes), make([]float32, chunkBytes/size)
	for left := h.Grid.Len(); left > 0; left -= len(values) {
		n := min(left, len(values))
		if _, err := io.ReadFull(stream, chunk[:n*size]); err != nil {
			return nil, err
		}
		if bytes.Equal(chunk, zeroChunk[:]) {
			n = 1
		}
		h.decode(values[:n], chunk[:n*size])
		for _, value := range values[:n] {
			if slices.Contains(seen, value) {
				continue
			}
			if len(seen) == maxLabels || !(value >= 0 && value <= math.MaxUint8) || value != float32(int(value)) {
				return nil, errSignal
			}
			seen = append(seen, value)
		}
	}
	return seen, nil
}
