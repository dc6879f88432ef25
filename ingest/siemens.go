package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/cipd-project/cipd/ingest/internal/csa"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

var (
	siemensCSA            = dicom.Private{Group: 0x0029, Creator: "SIEMENS CSA HEADER", Usual: 0x1010, VR: "OB"}
	siemensTiles          = siemensTag(0x100A, "US")
	siemensB              = siemensTag(0x100C, "IS")
	siemensDirectionality = siemensTag(0x100D, "CS")
	siemensDirection      = siemensTag(0x100E, "FD")
	siemensBMatrix        = siemensTag(0x1027, "FD")
)

func siemensTag(element uint16, vr dicom.VR) dicom.Private {
	return dicom.Private{Group: 0x0019, Creator: "SIEMENS MR HEADER", Usual: element, VR: vr}
}

var errNoTileCount = errors.New("it is a mosaic, but the private tags with its number of tiles, (0029,1010) and (0019,100A), are gone; " +
	"anonymisation is the likely cause, so export it with them, or from XA software as enhanced DICOM")

// siemens states directions in the patient's frame: up to VE in the CSA header
// and group 0019, and from XA on in the standard attributes of enhanced files.
var siemens = vendor{
	makers:       []string{"SIEMENS"},
	marks:        []dicom.Private{siemensCSA, siemensB},
	gradientTags: "(0029,1010), or (0019,100C) and (0019,100E), or (0018,9087) and (0018,9089)",
	describe: func(in *instance, d *dicom.Dataset) {
		if strings.Contains(d.String(dicom.SoftwareVersions), "XA") {
			in.advice = "Siemens XA splits or strips diffusion series in classic and anonymised exports, so export it as enhanced DICOM, without anonymising it at the console"
		}
	},
	images: siemensImages,
}

func siemensImages(f frame, im image) ([]image, error) {
	var header csa.Header
	var damage error
	if raw := f.top.Private(siemensCSA).Value; len(raw) > 0 {
		header, damage = csa.Parse(raw)
	}
	if damage != nil {
		im.caveat = fmt.Sprintf("%v is damaged and is not used: %v", siemensCSA, damage)
	}
	if f.own == nil {
		im.readSiemensWeighting(f.top, header)
	}
	if !im.instance.imageType.has("MOSAIC") || !im.placed {
		return []image{im}, nil
	}
	inHeader, _ := csaEntry(header, "NumberOfImagesInMosaic").Int()
	inTag, _ := f.top.Private(siemensTiles).Int()
	count := cmp.Or(inHeader, inTag)
	if count < 1 {
		return nil, errNoTileCount
	}
	return cutSiemensMosaic(im, count, header)
}

func csaEntry(header csa.Header, name string) dicom.Element {
	return dicom.Element{VR: "DS", Value: []byte(header[name])}
}

// readSiemensWeighting reads the sources from the worst to the best, so that the best one there wins.
func (w *weighting) readSiemensWeighting(d *dicom.Dataset, header csa.Header) {
	w.setB(d.Private(siemensB).Float())
	w.setB(csaEntry(header, "B_value").Float())
	if w.source == "" {
		w.setBMatrix(d.Private(siemensBMatrix).Floats(), "(0019,1027), in the patient's frame")
		w.setBMatrix(csaEntry(header, "B_matrix").Floats(), "the b-matrix of the CSA header, in the patient's frame")
	}
	w.setDirection(d.Private(siemensDirection).Floats(), "(0019,100E), in the patient's frame")
	w.setDirection(csaEntry(header, "DiffusionGradientDirection").Floats(), "the CSA header (0029,1010), in the patient's frame")
	// Older software marks a trace image by a direction of −1.0001 along every axis.
	trace := max(w.direction[0], w.direction[1], w.direction[2]) < -1
	if trace || cmp.Or(header["DiffusionDirectionality"], d.Private(siemensDirectionality).Code()) == "ISOTROPIC" {
		w.direction = volume.Vec3{}
	}
}

func cutSiemensMosaic(sheet image, count int, header csa.Header) ([]image, error) {
	// The slices may run against the cross product of the image's axes, and only the CSA header says so.
	normal := sheet.normal()
	way := normal[sheet.mainAxis()]
	if stated, ok := vector(csaEntry(header, "SliceNormalVector").Floats()); ok && stated.Dot(normal) != 0 {
		way = stated.Dot(normal)
	} else {
		sheet.caveat = "the mosaic has lost its CSA header, which gives the order of its slices; Siemens' usual order is assumed, so check that the image is not mirrored"
	}
	if sheet.gap == 0 && sheet.caveat == "" {
		sheet.caveat = fmt.Sprintf("the mosaic has no %v, so its slices are taken to have no gaps", dicom.SpacingBetweenSlices)
	}
	step := math.Abs(cmp.Or(sheet.gap, sheet.thickness))
	if step == 0 {
		return nil, fmt.Errorf("it is a mosaic without %v; export it again with its geometry", dicom.SpacingBetweenSlices)
	}
	tiles, err := cutSheet(sheet, count, sheetColumns(count))
	for n := range tiles {
		// The stated position is that of a slice as large as the sheet, with the first tile's centre.
		t := &tiles[n]
		t.position = sheet.position.Add(sheet.toPatient(volume.Vec3{
			sheet.width * float64(sheet.columns-t.columns) / 2,
			sheet.height * float64(sheet.rows-t.rows) / 2,
			math.Copysign(step, way) * float64(n),
		}))
	}
	return tiles, err
}
