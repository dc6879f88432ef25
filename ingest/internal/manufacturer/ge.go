package manufacturer

import (
	"errors"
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
	geSequence  = dicom.Private{Group: 0x0019, Creator: "GEMS_ACQU_01", Usual: 0x109C, VR: "LO"}
	gePolarity  = dicom.Private{Group: 0x0019, Creator: "GEMS_ACQU_01", Usual: 0x10B3, VR: "DS"}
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
	if strings.Contains(strings.ToLower(f.Dataset.Private(geSequence).Code()), "epi_pepolar") {
		if err := readGEPolarity(f, &im); err != nil {
			return nil, err
		}
	}
	return []dicomimage.Image{im}, nil
}

// mirroredByMode has, for each value of gePolarity, whether the odd and the even volumes have the reversed polarity.
var mirroredByMode = map[float64][2]bool{0: {false, false}, 1: {true, true}, 2: {true, false}, 3: {false, true}}

// readGEPolarity deals with the sequence epi_pepolar. It stores a volume of reversed polarity with its rows
// in reverse order, under the geometry of the others (https://github.com/rordenlab/dcm2niix/issues/532).
func readGEPolarity(f dicomimage.Frame, im *dicomimage.Image) error {
	mode, stated := f.Dataset.Private(gePolarity).Float()
	mirrored, known := mirroredByMode[mode]
	switch {
	case !stated || !known:
		return fmt.Errorf("the sequence epi_pepolar mirrors some volumes, and %v does not say which; export it with that tag", gePolarity)
	case mode != 0 && im.PhaseDirection == "ROW":
		return errors.New("the sequence epi_pepolar mirrors some volumes, and with the phase along rows cipd cannot tell in which way; convert it to NIfTI and check its sides")
	case mirrored[0] != mirrored[1]:
		im.Caveat = "every other volume of epi_pepolar has the reversed polarity and is mirrored back; their distortions are opposite, and cipd does not correct those"
	case mirrored[0]:
		im.Caveat = "its volumes have epi_pepolar's reversed polarity, and are mirrored back"
	}
	im.Mirrored = mirrored
	return nil
}

func readGEWeighting(f dicomimage.Frame, im *dicomimage.Image) {
	b, stated := f.Dataset.Private(geB).Float()
	im.SetB(math.Mod(b, geBOffset), stated)
	kind, _ := f.Dataset.Private(geImageKind).Int()
	im.Computed = im.Computed || kind == geFA || kind == geTrace
	im.Parametric = im.Parametric || kind == geFA

	logical, ok := dicomimage.Vector(privateVector(f.Dataset, geDirection))
	if !ok || !im.Stated || im.Computed || kind == geCombined && logical == (volume.Vec3{}) {
		return
	}
	// Every volume states the largest b-value. A shorter vector makes a lower shell, and a zero one a reference.
	if length := logical.Norm(); length < 1-geRounding {
		im.B, im.Shortened = im.B*(length*length), length
	}
	if im.PhaseDirection == "" {
		im.Caveat = fmt.Sprintf("%v is missing, so the directions may be turned in the slice plane; FA, MD and RD are right, but V1 may not be", dicom.InPlanePhaseEncodingDirection)
	}
	im.Direction = fromLogical(im.Plane, logical, im.PhaseDirection == "ROW")
	im.Source = "(0019,10BB) to (0019,10BD), along frequency, phase and slice"
}
