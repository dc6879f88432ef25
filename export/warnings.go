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

// warningComments returns the line of Image Comments that has the warnings, if there are any.
func (s Segmentation) warningComments() []string {
	if len(s.Warnings) == 0 {
		return nil
	}
	return []string{"Warnings: " + s.warningsLine()}
}

func (s Segmentation) withWarnings(object *dicom.Dataset) *dicom.Dataset {
	if comments := s.warningComments(); comments != nil {
		object.Set(dicom.ImageComments, cut(comments[0], longTextLength))
	}
	return object
}
