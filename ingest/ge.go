package ingest

import (
	"fmt"
	"math"
	"strings"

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
var ge = vendor{
	makers:       []string{"GE ", "GEMS", "GE_", "GEHC", "GENERAL ELECTRIC"},
	marks:        []dicom.Private{geB},
	gradientTags: "(0043,1039) and (0019,10BB) to (0019,10BD)",
	describe: func(in *instance, d *dicom.Dataset) {
		in.announcedSlices, _ = d.Private(geSlices).Int()
	},
	images: func(f frame, im image) ([]image, error) {
		// Other sequences, FLAIR among them, keep values of their own in the same attributes.
		if sequence := f.top.String(dicom.ScanningSequence); f.own == nil && (im.stated || sequence == "" || strings.Contains(sequence, "EP")) {
			im.readGEWeighting(f)
		}
		return []image{im}, nil
	},
}

func (im *image) readGEWeighting(f frame) {
	b, stated := f.top.Private(geB).Float()
	im.setB(math.Mod(b, geBOffset), stated)
	kind, _ := f.top.Private(geImageKind).Int()
	im.computed = im.computed || kind == geFA || kind == geTrace

	logical, ok := vector(privateVector(f.top, geDirection))
	if !ok || !im.stated || im.computed || kind == geCombined && logical == (volume.Vec3{}) {
		return
	}
	// Every volume states the largest b-value. A shorter vector makes a lower shell, and a zero one a reference.
	if length := logical.Norm(); length < 1-geRounding {
		im.b *= length * length
	}
	phase := f.phaseDirection()
	if phase == "" {
		im.caveat = fmt.Sprintf("%v is missing, so the directions may be turned in the slice plane; FA, MD and RD are right, but V1 may not be", dicom.InPlanePhaseEncodingDirection)
	}
	im.direction = im.fromLogical(logical, phase == "ROW")
	im.source = "(0019,10BB) to (0019,10BD), along frequency, phase and slice"
}
