package manufacturer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/cipd-project/cipd/ingest/internal/csa"
	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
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

// siemens states directions in the patient's coordinate system: up to VE in the CSA header
// and group 0019, and from XA on in the standard attributes of enhanced files.
type siemens struct{}

func (siemens) Describe(d *dicom.Dataset) Description {
	description := Description{GradientTags: "(0029,1010), or (0019,100C) and (0019,100E), or (0018,9087) and (0018,9089)"}
	if strings.Contains(d.String(dicom.SoftwareVersions), "XA") {
		description.Advice = "Siemens XA splits or strips diffusion series in classic and anonymised exports, so export it as enhanced DICOM, without anonymising it at the console"
	}
	return description
}

func (siemens) Images(f dicomimage.Frame, im dicomimage.Image) ([]dicomimage.Image, error) {
	var header csa.Header
	var damage error
	if raw := f.Dataset.Private(siemensCSA).Value; len(raw) > 0 {
		header, damage = csa.Parse(raw)
	}
	if damage != nil {
		im.Caveat = fmt.Sprintf("%v is damaged and is not used: %v", siemensCSA, damage)
	}
	if f.Own == nil {
		readSiemensWeighting(f.Dataset, header, &im.Weighting)
	}
	if !f.ImageType.Has("MOSAIC") || !im.Placed {
		return []dicomimage.Image{im}, nil
	}
	inHeader, _ := csaEntry(header, "NumberOfImagesInMosaic").Int()
	inTag, _ := f.Dataset.Private(siemensTiles).Int()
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
func readSiemensWeighting(d *dicom.Dataset, header csa.Header, w *dicomimage.Weighting) {
	w.SetB(d.Private(siemensB).Float())
	w.SetB(csaEntry(header, "B_value").Float())
	if w.Source == "" {
		w.SetBMatrix(d.Private(siemensBMatrix).Floats(), "(0019,1027)"+dicomimage.InLPS)
		w.SetBMatrix(csaEntry(header, "B_matrix").Floats(), "the b-matrix of the CSA header"+dicomimage.InLPS)
	}
	w.SetDirection(d.Private(siemensDirection).Floats(), "(0019,100E)"+dicomimage.InLPS)
	w.SetDirection(csaEntry(header, "DiffusionGradientDirection").Floats(), "the CSA header (0029,1010)"+dicomimage.InLPS)
	// Older software marks a trace image by a direction of −1.0001 along every axis.
	trace := max(w.Direction[0], w.Direction[1], w.Direction[2]) < -1
	if trace || cmp.Or(header["DiffusionDirectionality"], d.Private(siemensDirectionality).Code()) == "ISOTROPIC" {
		w.Direction = volume.Vec3{}
	}
}

// cutSiemensMosaic places the tiles as nibabel's "Siemens mosaic format" (dicom_mosaic) derives it.
func cutSiemensMosaic(mosaic dicomimage.Image, count int, header csa.Header) ([]dicomimage.Image, error) {
	// The slices may run against the cross product of the image's axes, and only the CSA header says so.
	normal := mosaic.Normal()
	way := normal[mosaic.MainAxis()]
	if stated, ok := dicomimage.Vector(csaEntry(header, "SliceNormalVector").Floats()); ok && stated.Dot(normal) != 0 {
		way = stated.Dot(normal)
	} else {
		mosaic.Caveat = "the mosaic has lost its CSA header, which gives the order of its slices; Siemens' usual order is assumed, so check that the image is not mirrored"
	}
	if mosaic.Gap == 0 && mosaic.Caveat == "" {
		mosaic.Caveat = fmt.Sprintf("the mosaic has no %v, so its slices are taken to have no gaps", dicom.SpacingBetweenSlices)
	}
	step := math.Abs(cmp.Or(mosaic.Gap, mosaic.Thickness))
	if step == 0 {
		return nil, fmt.Errorf("it is a mosaic without %v; export it again with its geometry", dicom.SpacingBetweenSlices)
	}
	tiles, err := cutMosaic(mosaic, count, mosaicColumns(count))
	for n := range tiles {
		// The stated position is that of a slice as large as the mosaic, with the first tile's centre.
		t := &tiles[n]
		t.Position = mosaic.Position.Add(mosaic.ToPatient(volume.Vec3{
			mosaic.Width * float64(mosaic.Columns-t.Columns) / 2,
			mosaic.Height * float64(mosaic.Rows-t.Rows) / 2,
			math.Copysign(step, way) * float64(n),
		}))
	}
	return tiles, err
}
