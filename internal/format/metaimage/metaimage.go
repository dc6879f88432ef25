// Package metaimage reads ITK's MetaImage: .mha, and .mhd with its file of voxels.
package metaimage

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
	"github.com/cipd-project/cipd/volume"
)

const maxHeader = 1 << 20

var (
	// The format has no magic, and its keys come in any order.
	startsWithKey = regexp.MustCompile(`^\s*\w+[ \t]*=`)
	sizeKey       = regexp.MustCompile(`(?m)^[ \t]*(DimSize[ \t]*=|ObjectType[ \t]*=[ \t]*Image\b)`)
	localData     = regexp.MustCompile(`(?im)^[ \t]*ElementDataFile[ \t]*=[ \t]*LOCAL[ \t]*\r?\n`)

	sampleTypes = map[string]raster.Type{
		"uchar": raster.Uint8, "char": raster.Int8, "ushort": raster.Uint16, "short": raster.Int16,
		"uint": raster.Uint32, "int": raster.Int32, "ulong": raster.Uint32, "long": raster.Int32,
		"ulong_long": raster.Uint64, "long_long": raster.Int64, "float": raster.Float32, "double": raster.Float64,
	}
)

// Sniff reports whether a file that starts with head is a MetaImage header.
func Sniff(head []byte) bool {
	text := textenc.Decode(head)
	return startsWithKey.Match(text) && sizeKey.Match(text)
}

// header has its keys in lower case.
type header map[string]string

// text returns the value of the first key that is set, since many have synonyms.
func (h header) text(keys ...string) (value string) {
	for _, key := range keys {
		value = cmp.Or(value, h[strings.ToLower(key)])
	}
	return value
}

func (h header) isTrue(keys ...string) bool { return strings.IndexAny(h.text(keys...), "Tt1") == 0 }

func (h header) damaged(keys ...string) error {
	return fmt.Errorf("the MetaImage field %q is missing or cannot be read (%.60q); export the image again", keys[0], h.text(keys...))
}

// numbers overwrites defaults with as many finite numbers, if one of the keys is set.
func (h header) numbers(defaults []float64, keys ...string) error {
	if h.text(keys...) == "" {
		return nil
	}
	numbers, _ := raster.Numbers(h.text(keys...))
	if len(numbers) != len(defaults) || math.IsNaN(numbers[0]) || math.IsInf(numbers[0], 0) {
		return h.damaged(keys...)
	}
	copy(defaults, numbers)
	return nil
}

// ReadHeader reads the header of a .mha or .mhd file.
func ReadHeader(path string) (*raster.Header, error) {
	text, err := raster.ReadHead(path, maxHeader)
	if err != nil {
		return nil, err
	}
	image := &raster.Header{Path: path, DataPath: path}
	if at := localData.FindIndex(text); at != nil {
		text, image.Start = text[:at[1]], int64(at[1])
	}
	h := header{}
	for line := range bytes.Lines(textenc.Decode(text)) {
		key, value, _ := strings.Cut(string(line), "=")
		h[strings.ToLower(strings.TrimSpace(key))] = strings.TrimSpace(value)
	}
	validate := (*raster.Header).Validate
	for _, step := range []func(*raster.Header) error{h.samples, h.place, validate, h.locateSamples, validate} {
		if err := step(image); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return image, nil
}

func (h header) samples(image *raster.Header) error {
	var known bool
	if image.Type, known = sampleTypes[strings.TrimSuffix(strings.TrimPrefix(strings.ToLower(h.text("ElementType")), "met_"), "_array")]; !known {
		return h.damaged("ElementType")
	}
	if h.text("BinaryData") != "" && !h.isTrue("BinaryData") {
		return errors.New("its voxels are written as text, which is not read; save the image as binary")
	}
	if image.Order = binary.LittleEndian; h.isTrue("BinaryDataByteOrderMSB", "ElementByteOrderMSB") {
		image.Order = binary.BigEndian
	}
	image.Gzip, image.Zlib, image.Slope = h.isTrue("CompressedData"), true, 1
	return nil
}

// place sets the grid and the channels. Positions are LPS, and each row of the matrix is the direction
// of an axis. AnatomicalOrientation is not read, as in ITK: writers leave it at odds with the matrix.
func (h header) place(image *raster.Header) error {
	sizes, _ := raster.Lengths(h.text("DimSize"))
	channels, _ := raster.Lengths(cmp.Or(h.text("ElementNumberOfChannels"), "1"))
	n := len(sizes)
	switch {
	case n == 0 || h.text("NDims") != strconv.Itoa(n):
		return h.damaged("DimSize")
	case len(channels) != 1:
		return h.damaged("ElementNumberOfChannels")
	case n == 3:
		image.Channels, image.Interleaved = channels[0], true
	case n == 4 && channels[0] == 1:
		image.Channels = sizes[3]
	default:
		return errors.New("the image needs three spatial axes, and at most one of volumes or channels; save it as a 3-D or 4-D image")
	}
	spacing, origin, matrix := make([]float64, n), make([]float64, n), make([]float64, n*n)
	for axis := range n {
		spacing[axis], matrix[axis*n+axis] = 1, 1
	}
	matrixKeys := []string{"TransformMatrix", "Rotation", "Orientation"}
	if err := cmp.Or(h.numbers(spacing, "ElementSpacing", "ElementSize"), h.numbers(origin, "Offset", "Position", "Origin"), h.numbers(matrix, matrixKeys...)); err != nil {
		return err
	}
	if h.text(matrixKeys...) == "" {
		image.Warnf("it records no orientation, so left and right are a guess (LPS, as in ITK); check them")
	}
	step := func(axis int) volume.Vec3 { return volume.Vec3(matrix[axis*n:]).Scale(spacing[axis]).FlipLPS() }
	image.Grid = volume.Grid{Size: [3]int(sizes), Affine: volume.NewAffine(step(0), step(1), step(2), volume.Vec3(origin).FlipLPS())}
	return nil
}

func (h header) locateSamples(image *raster.Header) (err error) {
	if name := h.text("ElementDataFile"); image.Start == 0 {
		if name == "" || strings.EqualFold(name, "LOCAL") {
			return errors.New("the file is truncated: no voxels follow its MetaImage header; copy or export it again")
		}
		if image.DataPath, err = raster.DetachedPath(image.Path, name); err != nil {
			return err
		}
	}
	switch size, err := strconv.ParseInt(cmp.Or(h.text("HeaderSize"), "0"), 10, 64); {
	case err != nil || size < -1 || size == -1 && image.Gzip:
		return h.damaged("HeaderSize")
	case size > 0:
		image.Start = size
	case size == -1:
		// The samples are at the end of the file.
		info, err := os.Stat(image.DataPath)
		if err != nil {
			return err
		}
		image.Start = max(image.Start, info.Size()-image.Bytes())
	}
	return nil
}
