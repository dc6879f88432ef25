package export

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

// warningsInBrief is for a NIfTI's description. An extension would hold them all, but it would move the
// voxels, and a reader that assumes their usual place would show a shifted mask.
func (s Segmentation) warningsInBrief() string {
	switch len(s.Warnings) {
	case 0:
		return ""
	case 1:
		return "warning: " + s.Warnings[0]
	}
	return fmt.Sprintf("%d warnings: %s", len(s.Warnings), s.Warnings[0])
}

// warningsLine returns all warnings on one line.
func (s Segmentation) warningsLine() string {
	return strings.Join(strings.FieldsFunc(strings.Join(s.Warnings, " | "), unicode.IsControl), " ")
}

// withWarnings gives an object Image Comments, an LT of up to 10,240 characters (PS3.5 6.2).
func (s Segmentation) withWarnings(object *dicom.Dataset) *dicom.Dataset {
	if len(s.Warnings) == 0 {
		return object
	}
	text := "Warnings: " + s.warningsLine()
	return object.Set(dicom.ImageComments, cut(text, 10240))
}
