// Package mrtrix reads MRtrix3's images (.mif, .mif.gz, .mih) and gradient tables (.b).
package mrtrix

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
)

const (
	magic = "mrtrix image"
	// maxHeader has room for thousands of gradients.
	maxHeader = 1 << 20
)

var sampleTypes = map[string]raster.Type{
	"bit": raster.Uint8, "uint8": raster.Uint8, "int8": raster.Int8, "uint16": raster.Uint16, "int16": raster.Int16,
	"uint32": raster.Uint32, "int32": raster.Int32, "uint64": raster.Uint64, "int64": raster.Int64,
	"float32": raster.Float32, "float64": raster.Float64,
}

// Sniff reports whether a file that starts with head, gzipped or not, is an MRtrix3 image.
func Sniff(head []byte) bool {
	head = raster.Inflated(head, 64)
	return bytes.HasPrefix(textenc.Decode(head[:min(len(head), 64)]), []byte(magic))
}

// header has the values of each key, a line for each time that it occurs.
type header map[string][]string

func (h header) text(key string) string { return strings.Join(h[key], "\n") }

func (h header) damaged(key string) error {
	return fmt.Errorf("the MRtrix3 field %q is missing or cannot be read (%.60q); export the image again", key, h.text(key))
}

// ReadHeader reads the header of a .mif, .mif.gz or .mih file.
func ReadHeader(path string) (*raster.Header, error) {
	head, err := raster.ReadHead(path, maxHeader)
	if err != nil {
		return nil, err
	}
	image := &raster.Header{Path: path, DataPath: path, Slope: 1, Gzip: raster.IsGzip(head)}
	if err := parse(raster.Inflated(head, maxHeader), image); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return image, nil
}

func parse(text []byte, image *raster.Header) error {
	if !Sniff(text) {
		return errors.New("this is no MRtrix3 image, or its start is damaged; export the image again")
	}
	text, _, _ = bytes.Cut(text, []byte("\nEND"))
	h := header{}
	for line := range strings.Lines(string(textenc.Decode(text))) {
		line, _, _ = strings.Cut(line, "#")
		if key, value, found := strings.Cut(line, ":"); found {
			key = strings.ToLower(strings.TrimSpace(key))
			h[key] = append(h[key], strings.TrimSpace(value))
		}
	}
	for _, step := range []func(*raster.Header) error{h.samples, h.place, h.locateSamples, (*raster.Header).Validate, h.gradients} {
		if err := step(image); err != nil {
			return err
		}
	}
	return nil
}

func (h header) samples(image *raster.Header) error {
	name, big := strings.CutSuffix(strings.ToLower(h.text("datatype")), "be")
	if image.Order = binary.LittleEndian; big {
		image.Order = binary.BigEndian
	}
	var isReal bool
	if image.Type, isReal = sampleTypes[strings.TrimSuffix(name, "le")]; !isReal {
		return fmt.Errorf("the MRtrix3 datatype %.20q holds no real numbers; save the magnitude as Float32", h.text("datatype"))
	}
	image.Bits = name == "bit"
	if h["scaling"] != nil {
		scaling, _ := raster.Numbers(h.text("scaling"))
		if len(scaling) != 2 || !(math.Abs(scaling[0])+math.Abs(scaling[1]) < math.Inf(1)) {
			return h.damaged("scaling")
		}
		image.Intercept, image.Slope = scaling[0], scaling[1]
	}
	return nil
}

// locateSamples reads "file: NAME OFFSET", where the name of the header's own file is a full stop.
func (h header) locateSamples(image *raster.Header) (err error) {
	if len(h["file"]) > 1 {
		return errors.New("its voxels are spread over several files; save the image as one .mif")
	}
	name := h.text("file")
	if at := strings.LastIndexAny(name, " \t"); at >= 0 {
		if offset, err := strconv.ParseInt(name[at+1:], 10, 64); err == nil {
			name, image.Skip = strings.TrimSpace(name[:at]), offset
		}
	}
	switch {
	case name == "" || name == "." && image.Skip < int64(len(magic)):
		return h.damaged("file")
	case name != ".":
		image.Gzip = false
		image.DataPath, err = raster.DetachedPath(image.Path, name)
	}
	return err
}

func (h header) gradients(image *raster.Header) (err error) {
	// A command that reduces a series to one volume may leave its table behind.
	if h["dw_scheme"] == nil || image.Channels == 1 && len(h["dw_scheme"]) > 1 {
		return nil
	}
	var warning string
	if image.Gradients, warning, err = parseTable(h.text("dw_scheme"), image.Channels); err != nil {
		return fmt.Errorf("its dw_scheme: %w", err)
	}
	if image.GradientSource = "the MRtrix3 header, in the scanner's RAS"; warning != "" {
		image.Warnf("%s", warning)
	}
	return nil
}
