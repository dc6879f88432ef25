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
func warningsLine(warnings []string) string {
	return strings.Join(strings.FieldsFunc(strings.Join(warnings, " | "), unicode.IsControl), " ")
}

// warningComments returns the line of Image Comments that has the warnings, if there are any.
func warningComments(warnings []string) []string {
	if len(warnings) == 0 {
		return nil
	}
	return []string{"Warnings: " + warningsLine(warnings)}
}

func (s Segmentation) withWarnings(object *dicom.Dataset) *dicom.Dataset {
	if comments := warningComments(s.Warnings); comments != nil {
		object.Set(dicom.ImageComments, cut(comments[0], longTextLength))
	}
	return object
}
