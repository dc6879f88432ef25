package nifti

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
)

// Sniff reports whether a file that starts with head, gzipped or not, is a NIfTI or Analyze header.
func Sniff(head []byte) bool { return byteOrder(raster.Inflated(head, 4)) != nil }

// byteOrder is the one in which the first field gives a header's size, or nil.
func byteOrder(head []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(head) >= 4 && (order.Uint32(head) == size1 || order.Uint32(head) == size2) {
			return order
		}
	}
	return nil
}

// ReadHeader reads the header of a .nii, .hdr or .img file, gzipped or not.
func ReadHeader(path string) (*raster.Header, error) {
	if name := strings.ToLower(path); strings.HasSuffix(name, ".img") || strings.HasSuffix(name, ".img.gz") {
		header := partner(path, ".hdr")
		if header == "" {
			return nil, fmt.Errorf("%s: its header %s.hdr is missing; keep both files in one folder", path, raster.Stem(path))
		}
		path = header
	}
	head, err := raster.ReadHead(path, 1<<16)
	if err != nil {
		return nil, err
	}
	image := &raster.Header{Path: path, DataPath: path, Gzip: raster.IsGzip(head)}
	if err := parse(raster.Inflated(head, size2), image); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return image, nil
}

func partner(path, extension string) string {
	name := raster.Stem(path) + extension
	return raster.Find(filepath.Dir(path), name, name+".gz")
}

func parse(head []byte, image *raster.Header) error {
	if image.Order = byteOrder(head); image.Order == nil {
		return errors.New("this is no NIfTI file, or its start is damaged; export the image again")
	}
	h, err := decode(head, image.Order)
	if err != nil {
		return errors.New("the file is truncated within its NIfTI header; copy or export it again")
	}
	var isReal bool
	if image.Type, isReal = sampleTypes[h.Datatype]; !isReal {
		return fmt.Errorf("NIfTI datatype %d holds no real numbers (it is complex, colour or unknown); save the magnitude or each channel as a real image", h.Datatype)
	}
	if err := h.shape(image); err != nil {
		return err
	}
	if h.Magic[0] != 'n' || h.Magic[3] != 0 {
		// Analyze 7.5 has other things where NIfTI has its orientation and units.
		h.QformCode, h.SformCode, h.Units, h.Intent, h.Magic = 0, 0, 0, 0, [4]byte{}
	}
	image.Slope = 1
	if h.Slope != 0 && finite(h.Slope) {
		image.Slope = h.Slope
		if finite(h.Intercept) {
			image.Intercept = h.Intercept
		}
	}
	h.place(image)
	switch {
	case h.Intent == intentSymmetricMatrix && image.Channels == 6:
		image.Tensor = new(raster.AlongVoxels(raster.LowerTriangle, image.Grid, "NIfTI's SYMMATRIX order"))
	case h.Intent == intentMatrix && image.Channels == 9:
		image.Tensor = new(raster.AlongVoxels(raster.FullMatrix, image.Grid, "NIfTI's GENMATRIX order"))
	}
	if err := h.locateSamples(image); err != nil {
		return err
	}
	return image.Validate()
}

func decode(head []byte, order binary.ByteOrder) (*header2, error) {
	if order.Uint32(head) == size2 {
		var h header2
		_, err := binary.Decode(head, order, &h)
		return &h, err
	}
	var h header1
	_, err := binary.Decode(head, order, &h)
	return h.widen(), err
}

// shape takes every dimension past the third as channels: vector images keep theirs in the fifth.
func (h *header2) shape(image *raster.Header) error {
	if h.Dim[0] < 1 || h.Dim[0] > 7 {
		return fmt.Errorf("the header is damaged: it gives %d dimensions; export the image again", h.Dim[0])
	}
	image.Grid.Size, image.Channels = [3]int{1, 1, 1}, 1
	for axis, n := range h.Dim[1 : h.Dim[0]+1] {
		switch {
		case n < 0 || n > math.MaxInt32:
			return fmt.Errorf("the header is damaged: dimension %d has length %d; export the image again", axis+1, n)
		case axis < 3:
			image.Grid.Size[axis] = int(n)
		default:
			image.Channels = int(min(int64(image.Channels)*max(n, 1), math.MaxInt32))
		}
	}
	return nil
}

func (h *header2) locateSamples(image *raster.Header) error {
	if h.Magic[1] == '+' {
		// Some writers leave vox_offset 0; the samples then follow the four extension bytes.
		image.Skip = max(h.VoxOffset, int64(h.Size)+4)
		return nil
	}
	if image.DataPath = partner(image.Path, ".img"); image.DataPath == "" {
		return fmt.Errorf("its voxels, %s.img, are missing; keep both files in one folder", raster.Stem(image.Path))
	}
	// Samples can start with any bytes, so here the name decides.
	image.Skip, image.Gzip = h.VoxOffset, strings.EqualFold(filepath.Ext(image.DataPath), ".gz")
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
