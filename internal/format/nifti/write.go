package nifti

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/volume"
)

const description = "cipd: for research, not for diagnosis"

// Writer writes images whose coordinates are in one space.
type Writer struct {
	Space volume.Space
	// Remark follows the notice in the header's description, as far as it fits.
	Remark string
}

// WriteLabels writes a mask in the scanner's space.
func WriteLabels(w io.Writer, mask volume.Mask, compress bool) error {
	return Writer{}.WriteLabels(w, mask, compress)
}

// WriteFloat writes an image in the scanner's space.
func WriteFloat(w io.Writer, grid volume.Grid, channels int, channel func(int) ([]float32, error), compress bool) error {
	return Writer{}.WriteFloat(w, grid, channels, channel, compress)
}

// WriteLabels writes a mask as NIfTI-1, gzipped if compress is set.
func (f Writer) WriteLabels(w io.Writer, mask volume.Mask, compress bool) error {
	return f.write(w, compress, mask.Grid, 1, datatypeUint8, func(w io.Writer) error {
		_, err := w.Write(mask.Labels)
		return err
	})
}

// WriteFloat writes a float32 NIfTI-1 image, gzipped if compress is set. It asks for one channel at a time.
func (f Writer) WriteFloat(w io.Writer, grid volume.Grid, channels int, channel func(int) ([]float32, error), compress bool) error {
	return f.write(w, compress, grid, channels, datatypeFloat32, func(w io.Writer) error {
		for c := range channels {
			data, err := channel(c)
			if err != nil {
				return err
			}
			if _, err := w.Write(memview.Bytes(data)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f Writer) write(w io.Writer, compress bool, grid volume.Grid, channels int, datatype int16, samples func(io.Writer) error) error {
	if longest := max(slices.Max(grid.Size[:]), channels); longest > math.MaxInt16 {
		return fmt.Errorf("an axis of %d voxels is too long for NIfTI-1; export NRRD instead", longest)
	}
	if compress {
		stream, err := newGzipWriter(w)
		if err != nil {
			return err
		}
		if err := f.write(stream, false, grid, channels, datatype, samples); err != nil {
			return err
		}
		return stream.Close()
	}
	head, err := binary.Append(nil, binary.LittleEndian, f.newHeader(grid, channels, datatype))
	if err != nil {
		return err
	}
	noExtensions := []byte{0, 0, 0, 0}
	if _, err := w.Write(append(head, noExtensions...)); err != nil {
		return err
	}
	return samples(w)
}

// newHeader writes the same geometry as sform and qform, since viewers differ in which they trust.
func (f Writer) newHeader(grid volume.Grid, channels int, datatype int16) *header1 {
	h := &header1{
		Size: size1, Magic: [4]byte{'n', '+', '1'}, VoxOffset: size1 + 4,
		Dim:      [8]int16{3, 1, 1, 1, int16(channels), 1, 1, 1},
		Pixdim:   [8]float32{1, 1, 1, 1, 1, 1, 1, 1},
		Datatype: datatype, Bitpix: int16(8 * sampleTypes[datatype].Size()),
		Slope: 1, Units: unitsMillimetres, SformCode: cmp.Or(f.Space.Sform, scannerCoordinates),
	}
	if channels > 1 {
		h.Dim[0] = 4
	}
	text, room := description, len(h.Description)-1
	if f.Remark != "" {
		text += "; " + f.Remark
	}
	if len(text) > room {
		text = strings.ToValidUTF8(text[:room-3], "") + "..."
	}
	copy(h.Description[:], text)
	q, qfac := quaternion(grid.Affine)
	h.Pixdim[0] = float32(qfac)
	// A quaternion cannot hold a shear.
	if perpendicular(grid.Affine) {
		h.QformCode = cmp.Or(f.Space.Qform, h.SformCode)
	}
	for r, step := range grid.Spacing() {
		h.Dim[r+1], h.Pixdim[r+1] = int16(grid.Size[r]), float32(step)
		h.Quatern[r], h.Qoffset[r] = float32(q[r]), float32(grid.Affine[r][3])
		for c, value := range grid.Affine[r] {
			h.Srow[r][c] = float32(value)
		}
	}
	return h
}
