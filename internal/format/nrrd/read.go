package nrrd

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/cipd-project/cipd/internal/format/raster"
)

// maxHeader has room for thousands of gradients.
const maxHeader = 1 << 20

var typeNames = map[raster.Type][]string{
	raster.Int8:    {"signed char", "int8", "int8_t"},
	raster.Uint8:   {"uchar", "unsigned char", "uint8", "uint8_t"},
	raster.Int16:   {"short", "short int", "signed short", "signed short int", "int16", "int16_t"},
	raster.Uint16:  {"ushort", "unsigned short", "unsigned short int", "uint16", "uint16_t"},
	raster.Int32:   {"int", "signed int", "int32", "int32_t"},
	raster.Uint32:  {"uint", "unsigned int", "uint32", "uint32_t"},
	raster.Int64:   {"longlong", "long long", "long long int", "signed long long", "signed long long int", "int64", "int64_t"},
	raster.Uint64:  {"ulonglong", "unsigned long long", "unsigned long long int", "uint64", "uint64_t"},
	raster.Float32: {"float"},
	raster.Float64: {"double"},
}

// ReadHeader reads the header of a .nrrd or .nhdr file.
func ReadHeader(path string) (*raster.Header, error) {
	text, err := raster.ReadHead(path, maxHeader)
	if err != nil {
		return nil, err
	}
	image := &raster.Header{Path: path, DataPath: path, Slope: 1}
	if err := parse(text, image); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return image, nil
}

func parse(text []byte, image *raster.Header) error {
	h, err := parseHeader(text)
	if err != nil {
		return err
	}
	if h.length == 0 && h.fields["datafile"] == "" {
		return errors.New("the file is truncated: no voxels follow its NRRD header; copy or export it again")
	}
	if err := h.samples(image); err != nil {
		return err
	}
	if err := h.place(image); err != nil {
		return err
	}
	if err := image.Validate(); err != nil {
		return err
	}
	if err := h.gradients(image); err != nil {
		return err
	}
	if err := h.tensor(image); err != nil {
		return err
	}
	if err := h.locateSamples(image); err != nil {
		return err
	}
	return image.Validate()
}

func (h *header) samples(image *raster.Header) error {
	known := false
	for sampleType, names := range typeNames {
		if slices.Contains(names, h.word("type")) {
			image.Type, known = sampleType, true
		}
	}
	if !known {
		return damaged("type", h.fields["type"])
	}
	switch endian := h.word("endian"); {
	case endian == "big":
		image.Order = binary.BigEndian
	case endian == "little" || image.Type.Size() == 1:
		image.Order = binary.LittleEndian
	default:
		return damaged("endian", endian)
	}
	encoding := h.word("encoding")
	if image.Gzip = encoding == "gzip" || encoding == "gz"; !image.Gzip && encoding != "raw" {
		return fmt.Errorf("the NRRD encoding %.20q is not read; save the image as raw or gzip", encoding)
	}
	return nil
}

func (h *header) locateSamples(image *raster.Header) (err error) {
	image.Start = int64(h.length)
	if name := h.fields["datafile"]; name != "" {
		image.Start = 0
		if image.DataPath, err = raster.DetachedPath(image.Path, name); err != nil {
			return err
		}
	}
	if err := h.skipLines(image); err != nil {
		return err
	}
	if image.Skip, err = h.count("byteskip"); err != nil || image.Skip != -1 || image.Gzip {
		return err
	}
	// A byte skip of −1 puts the samples at the end of the file.
	info, err := os.Stat(image.DataPath)
	if err != nil {
		return err
	}
	image.Skip = max(0, info.Size()-image.Start-image.Bytes())
	return nil
}

func (h *header) skipLines(image *raster.Header) error {
	lines, err := h.count("lineskip")
	if err != nil || lines <= 0 {
		return err
	}
	text, err := raster.ReadHead(image.DataPath, image.Start+maxHeader)
	if err != nil {
		return err
	}
	for range lines {
		end := bytes.IndexByte(text[min(image.Start, int64(len(text))):], '\n')
		if end < 0 {
			return damaged("line skip", h.fields["lineskip"])
		}
		image.Start += int64(end) + 1
	}
	return nil
}
