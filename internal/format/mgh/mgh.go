// Package mgh reads FreeSurfer's .mgh, and .mgz, which is the same gzipped.
package mgh

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

const headerSize = 284

// header is always big-endian.
type header struct {
	Version int32
	Size    [3]int32
	Frames  int32
	Type    int32
	_       int32
	// Oriented is positive where the rest is set.
	Oriented int16
	Spacing  [3]float32
	Axes     [3][3]float32
	// Centre is the RAS position of the index Size/2.
	Centre [3]float32
}

var sampleTypes = map[int32]raster.Type{0: raster.Uint8, 1: raster.Int32, 3: raster.Float32, 4: raster.Int16, 10: raster.Uint16}

// Sniff reports whether a file that starts with head, gzipped or not, is MGH. The format
// has no magic but its version, 1, so the numbers after that must be plausible too.
func Sniff(head []byte) bool {
	_, ok := decode(head)
	return ok
}

func decode(head []byte) (h header, ok bool) {
	if _, err := binary.Decode(raster.Inflated(head, headerSize), binary.BigEndian, &h); err != nil {
		return h, false
	}
	plausible := min(h.Size[0], h.Size[1], h.Size[2], h.Frames) > 0 && max(h.Size[1], h.Size[2], h.Frames) < 1<<16
	return h, h.Version == 1 && plausible && h.Type >= 0 && h.Type <= 10 && h.Oriented >= -1 && h.Oriented <= 1
}

// ReadHeader reads the header of a .mgh or .mgz file.
func ReadHeader(path string) (*raster.Header, error) {
	head, err := raster.ReadHead(path, 1<<16)
	if err != nil {
		return nil, err
	}
	image := &raster.Header{Path: path, DataPath: path, Order: binary.BigEndian, Slope: 1, Skip: headerSize, Gzip: raster.IsGzip(head)}
	if err := parse(head, image); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return image, nil
}

func parse(head []byte, image *raster.Header) error {
	h, ok := decode(head)
	if !ok {
		return errors.New("this is no MGH file, or its start is damaged; export the image again")
	}
	if image.Type, ok = sampleTypes[h.Type]; !ok {
		return fmt.Errorf("MGH type %d is not read; save the image as float", h.Type)
	}
	if h.Oriented <= 0 {
		h.Spacing, h.Axes, h.Centre = [3]float32{1, 1, 1}, [3][3]float32{{-1, 0, 0}, {0, 0, -1}, {0, 1, 0}}, [3]float32{}
		image.Warnf("it records no orientation, so left and right are a guess (coronal and 1 mm, as in FreeSurfer); check them")
	}
	var steps [3]volume.Vec3
	origin := widen(h.Centre)
	for axis := range steps {
		steps[axis] = widen(h.Axes[axis]).Scale(float64(h.Spacing[axis]))
		origin = origin.Sub(steps[axis].Scale(float64(h.Size[axis]) / 2))
		image.Grid.Size[axis] = int(h.Size[axis])
	}
	image.Grid.Affine, image.Channels = volume.NewAffine(steps[0], steps[1], steps[2], origin), int(h.Frames)
	return image.Validate()
}

func widen(v [3]float32) volume.Vec3 { return volume.Vec3{float64(v[0]), float64(v[1]), float64(v[2])} }
