package manufacturer

import (
	"fmt"
	"math"
	"strings"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

var (
	geDirection = [3]dicom.Private{
		{Group: 0x0019, Creator: "GEMS_ACQU_01", Usual: 0x10BB, VR: "DS"},
		{Group: 0x0019, Creator: "GEMS_ACQU_01", Usual: 0x10BC, VR: "DS"},
		{Group: 0x0019, Creator: "GEMS_ACQU_01", Usual: 0x10BD, VR: "DS"},
	}
	geSlices    = dicom.Private{Group: 0x0021, Creator: "GEMS_RELA_01", Usual: 0x104F, VR: "SS"} //nolint:misspell // GE's own word
	geImageKind = dicom.Private{Group: 0x0043, Creator: "GEMS_PARM_01", Usual: 0x1030, VR: "SS"}
	geB         = dicom.Private{Group: 0x0043, Creator: "GEMS_PARM_01", Usual: 0x1039, VR: "IS"}
)

// Values of geImageKind.
const (
	geCombined = 15
	geFA       = 18
	geTrace    = 19
)

const (
	// geBOffset is added to the b-value by some releases.
	geBOffset = 1e9
	// geRounding covers the length of a unit vector from GE's tables, which have three decimals.
	geRounding = 0.01
)

// ge states directions along the frequency, phase and slice axes.
type ge struct{}

func (ge) Describe(d *dicom.Dataset) Description {
	announced, _ := d.Private(geSlices).Int()
	return Description{GradientTags: "(0043,1039) and (0019,10BB) to (0019,10BD)", AnnouncedSlices: announced}
}

func (ge) Images(f dicomimage.Frame, im dicomimage.Image) ([]dicomimage.Image, error) {
	// Other sequences, FLAIR among them, keep values of their own in the same attributes.
	if sequence := f.Dataset.String(dicom.ScanningSequence); f.Own == nil && (im.Stated || sequence == "" || strings.Contains(sequence, "EP")) {
		readGEWeighting(f, &im)
	}
	return []dicomimage.Image{im}, nil
}

func readGEWeighting(f dicomimage.Frame, im *dicomimage.Image) {
	b, stated := f.Dataset.Private(geB).Float()
	im.SetB(math.Mod(b, geBOffset), stated)
	kind, _ := f.Dataset.Private(geImageKind).Int()
	im.Computed = im.Computed || kind == geFA || kind == geTrace

	logical, ok := dicomimage.Vector(privateVector(f.Dataset, geDirection))
	if !ok || !im.Stated || im.Computed || kind == geCombined && logical == (volume.Vec3{}) {
		return
	}
	// Every volume states the largest b-value. A shorter vector makes a lower shell, and a zero one a reference.
	if length := logical.Norm(); length < 1-geRounding {
		im.B *= length * length
	}
	phase := f.PhaseDirection()
	if phase == "" {
		im.Caveat = fmt.Sprintf("%v is missing, so the directions may be turned in the slice plane; FA, MD and RD are right, but V1 may not be", dicom.InPlanePhaseEncodingDirection)
	}
	im.Direction = fromLogical(im.Plane, logical, phase == "ROW")
	im.Source = "(0019,10BB) to (0019,10BD), along frequency, phase and slice"
}
