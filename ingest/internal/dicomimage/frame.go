package dicomimage

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

// Frame finds the attributes of one frame, in classic and enhanced files alike.
type Frame struct {
	// Dataset is the top level of the instance, and ImageType is that of the instance.
	Dataset   *dicom.Dataset
	ImageType ImageType
	// Own and Shared are functional groups (PS3.3 C.7.6.16), and nil in a classic file.
	Own, Shared *dicom.Dataset
}

// Group returns the item of a functional group, or else the top level, where classic files have the same attributes.
func (f Frame) Group(sequence dicom.Tag) *dicom.Dataset {
	return cmp.Or(f.Own.Item(sequence), f.Shared.Item(sequence), f.Dataset)
}

// PhaseDirection returns "ROW", "COL" or "".
func (f Frame) PhaseDirection() string {
	stated := f.Group(dicom.MRFOVGeometrySequence).String(dicom.InPlanePhaseEncodingDirection)
	return map[string]string{"ROW": "ROW", "COL": "COL", "COLUMN": "COL"}[stated]
}

// ImageType holds the values of the attribute ImageType or FrameType.
type ImageType []string

// Has reports whether any of the values is there, in any letter case.
func (t ImageType) Has(anyOf ...string) bool {
	return slices.ContainsFunc(t, func(value string) bool {
		return slices.ContainsFunc(anyOf, func(wanted string) bool { return strings.EqualFold(value, wanted) })
	})
}

// IsMap reports whether the values mark a map that was computed from diffusion-weighted images.
func (t ImageType) IsMap() bool {
	return t.Has("ADC", "EADC", "ADC_UNSPECIFIED", "FA", "DIFFUSION_ANISO", "TRACEW", "ISOTROPIC", "CALC_BVALUE")
}
