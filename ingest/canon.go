package ingest

import (
	"regexp"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// canonComment matches "b=1500(0.895,0.000,0.445)".
var canonComment = regexp.MustCompile(`b=([\d.]+)\s*\(([^()]*)\)`)

// canon, once Toshiba, uses the standard attributes, but in classic files may give the direction only as a comment.
var canon = vendor{
	makers:       []string{"CANON", "TOSHIBA"},
	gradientTags: "(0018,9087) with (0018,9089) or the comment (0020,4000)",
	images: func(f frame, im image) ([]image, error) {
		if im.source == "" && f.own == nil {
			im.readCanonComment(f)
		}
		return []image{im}, nil
	},
}

func (im *image) readCanonComment(f frame) {
	match := canonComment.FindStringSubmatch(f.top.String(dicom.ImageComments))
	if match == nil {
		return
	}
	numbers := dicom.Element{VR: "DS", Value: []byte(match[1] + `\` + strings.ReplaceAll(match[2], ",", `\`))}.Floats()
	if len(numbers) != 4 {
		return
	}
	im.setB(numbers[0], !im.stated)
	// The comment has phase, frequency, slice.
	phase := f.phaseDirection()
	im.direction = im.fromLogical(volume.Vec3{numbers[2], numbers[1], numbers[3]}, phase == "ROW")
	im.source = "the comment (0020,4000), along phase, frequency and slice"
	if phase != "COL" || im.mainAxis() != axial {
		im.caveat = "the directions come from Canon's image comment, whose axes are certain only for axial slices with phase along columns; " +
			"FA, MD and RD are right, but for V1 export enhanced DICOM"
	}
}
