package manufacturer

import (
	"regexp"
	"strings"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// canonComment matches "b=1500(0.895,0.000,0.445)".
var canonComment = regexp.MustCompile(`b=([\d.]+)\s*\(([^()]*)\)`)

// canon, once Toshiba, uses the standard attributes, but in classic files may give the direction only as a comment.
type canon struct{}

func (canon) Describe(*dicom.Dataset) Description {
	return Description{GradientTags: "(0018,9087) with (0018,9089) or the comment (0020,4000)"}
}

func (canon) Images(f dicomimage.Frame, im dicomimage.Image) ([]dicomimage.Image, error) {
	if im.Source == "" && f.Own == nil {
		readCanonComment(f, &im)
	}
	return []dicomimage.Image{im}, nil
}

func readCanonComment(f dicomimage.Frame, im *dicomimage.Image) {
	match := canonComment.FindStringSubmatch(f.Dataset.String(dicom.ImageComments))
	if match == nil {
		return
	}
	numbers := dicom.Element{VR: "DS", Value: []byte(match[1] + `\` + strings.ReplaceAll(match[2], ",", `\`))}.Floats()
	if len(numbers) != 4 {
		return
	}
	im.SetB(numbers[0], !im.Stated)
	// The comment has phase, frequency, slice.
	phase := f.PhaseDirection()
	im.Direction = fromLogical(im.Plane, volume.Vec3{numbers[2], numbers[1], numbers[3]}, phase == "ROW")
	im.Source = "the comment (0020,4000), along phase, frequency and slice"
	if phase != "COL" || im.MainAxis() != dicomimage.Axial {
		im.Caveat = "the directions come from Canon's image comment, whose axes are certain only for axial slices with phase along columns; " +
			"FA, MD and RD are right, but for V1 export enhanced DICOM"
	}
}
