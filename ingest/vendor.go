package ingest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// maxTiles bounds the slices of one mosaic.
const maxTiles = 4096

// vendor is what one maker does beside or instead of the standard.
type vendor struct {
	// makers are how its Manufacturer starts, in capitals.
	makers []string
	// marks are attributes whose creators give it away where Manufacturer was blanked.
	marks []dicom.Private
	// gradientTags tells the user what to keep when anonymising.
	gradientTags string
	// describe, if set, adds to what is known of an instance.
	describe func(*instance, *dicom.Dataset)
	// images corrects what the standard attributes said of a frame, and cuts a mosaic into its slices.
	images func(frame, image) ([]image, error)
}

var (
	vendors = []*vendor{&siemens, &ge, &philips, &canon, &uih}

	standard = vendor{
		gradientTags: "(0018,9087) and (0018,9089)",
		images: func(_ frame, im image) ([]image, error) {
			if im.instance.imageType.has("MOSAIC") {
				return nil, errNoTileCount
			}
			return []image{im}, nil
		},
	}
)

func findVendor(d *dicom.Dataset) *vendor {
	maker := strings.ToUpper(d.String(dicom.Manufacturer)) + " "
	for _, v := range vendors {
		if slices.ContainsFunc(v.makers, func(start string) bool { return strings.HasPrefix(maker, start) }) {
			return v
		}
	}
	for _, v := range vendors {
		if slices.ContainsFunc(v.marks, d.HasCreator) {
			return v
		}
	}
	return &standard
}

// privateVector returns the numbers of three attributes, which are three only if all are there.
func privateVector(d *dicom.Dataset, parts [3]dicom.Private) []float64 {
	var numbers []float64
	for _, part := range parts {
		numbers = append(numbers, d.Private(part).Floats()...)
	}
	return numbers
}

// sheetColumns is how many tiles lie side by side in a mosaic of count slices.
func sheetColumns(count int) int { return int(math.Ceil(math.Sqrt(float64(count)))) }

// cutSheet cuts a mosaic of tileRows rows into count images, left to right and then downwards. The caller places them.
func cutSheet(sheet image, count, tileRows int) ([]image, error) {
	tileColumns := sheetColumns(count)
	if count > maxTiles || sheet.columns%tileColumns != 0 || sheet.rows%tileRows != 0 {
		return nil, fmt.Errorf("its %d×%d pixels do not divide into the %d tiles that its header states; export it again without resizing",
			sheet.columns, sheet.rows, count)
	}
	sheet.columns, sheet.rows, sheet.tile = sheet.columns/tileColumns, sheet.rows/tileRows, true
	tiles := slices.Repeat([]image{sheet}, count)
	for n := range tiles {
		tiles[n].left, tiles[n].top = n%tileColumns*sheet.columns, n/tileColumns*sheet.rows
	}
	return tiles, nil
}

// logicalSigns turns a gradient along frequency, phase and slice into one along
// rows, columns and normal, by main axis, where phase is encoded along columns.
var logicalSigns = [3]volume.Vec3{sagittal: {1, 1, -1}, coronal: {-1, 1, 1}, axial: {-1, -1, 1}}

// fromLogical returns in LPS a gradient that is given along frequency, phase and slice.
// Encoding the phase along rows turns the first two axes by a right angle.
func (p plane) fromLogical(g volume.Vec3, phaseAlongRows bool) volume.Vec3 {
	signs := logicalSigns[p.mainAxis()]
	g = volume.Vec3{signs[0] * g[0], signs[1] * g[1], signs[2] * g[2]}
	if phaseAlongRows {
		g = volume.Vec3{g[1], -g[0], g[2]}
	}
	return p.toPatient(g)
}

// phaseDirection returns "ROW", "COL" or "".
func (f frame) phaseDirection() string {
	stated := f.group(dicom.MRFOVGeometrySequence).String(dicom.InPlanePhaseEncodingDirection)
	return map[string]string{"ROW": "ROW", "COL": "COL", "COLUMN": "COL"}[stated]
}
