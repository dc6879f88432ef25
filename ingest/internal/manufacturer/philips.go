package manufacturer

import (
	"cmp"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

var (
	philipsB          = dicom.Private{Group: 0x2001, Creator: "Philips Imaging DD 001", Usual: 0x1003, VR: "FL"}
	philipsAxis       = dicom.Private{Group: 0x2001, Creator: "Philips Imaging DD 001", Usual: 0x1004, VR: "CS"}
	philipsSlices     = dicom.Private{Group: 0x2001, Creator: "Philips Imaging DD 001", Usual: 0x1018, VR: "SL"}
	philipsScaleSlope = philipsMRTag("001", 0x100E, "FL")
	philipsDirection  = [3]dicom.Private{philipsMRTag("001", 0x10B0, "FL"), philipsMRTag("001", 0x10B1, "FL"), philipsMRTag("001", 0x10B2, "FL")}
	// philipsFrame holds, for a frame of an enhanced file, what a classic file has at the top level.
	philipsFrame = philipsMRTag("005", 0x140F, "SQ")
	// philipsOrder is the place in the acquisition, which only newer releases give, then the indices of b-value and direction.
	philipsOrder = [3]dicom.Private{philipsMRTag("006", 0x1596, "IS"), philipsMRTag("005", 0x1412, "IS"), philipsMRTag("005", 0x1413, "IS")}
)

func philipsMRTag(dictionary string, element uint16, vr dicom.VR) dicom.Private {
	return dicom.Private{Group: 0x2005, Creator: "Philips MR Imaging DD " + dictionary, Usual: element, VR: vr}
}

// philips states directions in the patient's coordinate system, and has a scaling of its own.
type philips struct{}

func (philips) Describe(d *dicom.Dataset) Description {
	announced, _ := d.Private(philipsSlices).Int()
	return Description{GradientTags: "(0018,9087) and (0018,9089), or (2001,1003) and (2005,10B0) to (2005,10B2)", AnnouncedSlices: announced}
}

func (philips) Images(f dicomimage.Frame, im dicomimage.Image) ([]dicomimage.Image, error) {
	private := cmp.Or(f.Own.Private(philipsFrame).Item(), f.Dataset)
	if !im.Stated {
		im.SetB(private.Private(philipsB).Float())
	}
	if im.Source == "" && f.Own == nil {
		im.SetDirection(privateVector(private, philipsDirection), "(2005,10B0) to (2005,10B2)"+dicomimage.InLPS)
	}
	if private.Private(philipsAxis).Code() == "I" {
		im.Direction = volume.Vec3{}
	}
	for n, index := range philipsOrder {
		im.Order.Private[n], _ = private.Private(index).Int()
	}
	if !im.Placed && f.Own != nil {
		im.Position, im.Placed = dicomimage.Vector(private.Floats(dicom.ImagePositionPatient))
		im.Caveat = "its frames have only Philips' private positions, which can be half a voxel off"
	}
	// The public scaling suits a display, and changes from scan to scan. Maps, though, have their real units by it.
	if scale, _ := private.Private(philipsScaleSlope).Float(); scale != 0 && !im.Computed && im.Component == "" {
		im.Slope, im.Intercept, im.Comparable = 1/scale, im.Intercept/(im.Slope*scale), true
	} else if scale != 0 && im.Computed && !im.Parametric {
		im.ToComparable = 1 / (im.Slope * scale)
	}
	return []dicomimage.Image{im}, nil
}
