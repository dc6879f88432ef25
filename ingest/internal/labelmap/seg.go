package labelmap

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

var maximumFractionalValue = dicom.Define(0x0062, 0x000E, "US", "MaximumFractionalValue")

// AddSEG reads a Segmentation object (PS3.3 A.51): binary, fractional or a label map.
func (b *Builder) AddSEG(ctx context.Context, file *dicom.File, source io.ReaderAt) error {
	kind := strings.ToUpper(file.String(dicom.SegmentationType))
	if kind != "BINARY" && kind != "FRACTIONAL" && kind != "LABELMAP" {
		return fmt.Errorf("its %v is %.20q, which is not read; export it as BINARY", dicom.SegmentationType, kind)
	}
	numbers, err := b.addSegmentItems(file.Items(dicom.SegmentSequence))
	if err != nil {
		return err
	}
	frames, err := readFrames(file.Dataset)
	if err != nil {
		return err
	}
	full, _ := file.Int(maximumFractionalValue)
	if kind != "FRACTIONAL" {
		full = 1
	} else if full < 1 {
		return fmt.Errorf("it is fractional and has no %v; export it as BINARY", maximumFractionalValue)
	}
	var segments []uint8
	partial := false
	err = file.ReadLabelFrames(source, func(n int, pixels []uint16) error {
		if segments == nil {
			segments = make([]uint8, len(pixels))
		}
		clear(segments)
		last, number := -1, uint8(0)
		for at, pixel := range pixels {
			if pixel == 0 {
				continue
			}
			label := int(pixel)
			if kind != "LABELMAP" {
				if partial = partial || label < full; 2*label < full {
					continue
				}
				label = frames[n].segment
			}
			if label != last {
				if last, number = label, numbers[label]; number == 0 {
					return fmt.Errorf("frame %d is of segment %d, which %v does not describe; export it again", n+1, label, dicom.SegmentSequence)
				}
			}
			segments[at] = number
		}
		if frames[n].segments = segments; ctx.Err() != nil {
			return ctx.Err()
		}
		return b.place(frames[n].block)
	})
	// No reader can tell such a file from a sound one.
	if kind == "BINARY" && len(frames) > 1 && len(segments)%8 != 0 && file.String(dicom.Manufacturer) != "cipd" {
		b.warnf("its frames do not end on a byte, and some programs, dcmqi among them, then shift later frames by a few pixels; check each segment on the slices")
	}
	if partial {
		b.warnf("it is fractional, and a voxel is taken where it has at least half of the greatest value")
	}
	return err
}

// addSegmentItems leaves out segment 0, which is a label map's background.
func (b *Builder) addSegmentItems(items []*dicom.Dataset) (numbers map[int]uint8, err error) {
	numbers = map[int]uint8{}
	for _, item := range items {
		label, _ := item.Int(dicom.SegmentNumber)
		if numbers[label] != 0 {
			return nil, fmt.Errorf("it has two segments with the number %d; export it again", label)
		}
		if label > 0 {
			if numbers[label], err = b.add(label, item.String(dicom.SegmentLabel), labColor(item.Floats(dicom.RecommendedDisplayCIELabValue))); err != nil {
				return nil, err
			}
		}
	}
	return numbers, nil
}

// labColor converts CIELab, scaled to 16 bits (PS3.3 C.10.7.1.1), to sRGB. White is D65, as in OHIF and Slicer.
func labColor(lab []float64) string {
	if len(lab) != 3 {
		return ""
	}
	y := (lab[0]*100/0xffff + 16) / 116
	xyz := [3]float64{y + (lab[1]*255/0xffff-128)/500, y, y - (lab[2]*255/0xffff-128)/200}
	for n, white := range [3]float64{0.9505, 1, 1.089} {
		if f := xyz[n]; f > 6.0/29 {
			xyz[n] = white * f * f * f
		} else {
			xyz[n] = white * (f - 4.0/29) * 108 / 841
		}
	}
	var rgb [3]float64
	for n, row := range [3][3]float64{{3.2406, -1.5372, -0.4986}, {-0.9689, 1.8758, 0.0415}, {0.0557, -0.2040, 1.0570}} {
		if linear := row[0]*xyz[0] + row[1]*xyz[1] + row[2]*xyz[2]; linear > 0.0031308 {
			rgb[n] = 1.055*math.Pow(linear, 1/2.4) - 0.055
		} else {
			rgb[n] = 12.92 * linear
		}
	}
	return hexColor(rgb)
}
