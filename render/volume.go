package render

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// ErrNoOpenGL is wrapped by the error for a volume picture that this build or this machine cannot draw.
var ErrNoOpenGL = errors.New("volume pictures need OpenGL")

// CheckOpenGL returns nil if Volume can draw here, and else the reason.
func CheckOpenGL() error { return openGL() }

// Subject is what a volume picture shows.
type Subject struct {
	Result *analysis.Result
	// Segmentation is nil for the anatomy alone.
	Segmentation *analysis.Segmentation
	// Document gives the colour, opacity and visibility of the segmentation's features.
	Document *analysis.Document
}

// maxRays bounds the work spent on smoothing the edges of a picture.
const maxRays = 1 << 22

// Volume draws a subject with orientation marks and the notice of research use.
func Volume(ctx context.Context, subject Subject, view View) (*image.RGBA, error) {
	if err := view.Validate(); err != nil {
		return nil, err
	}
	if err := openGL(); err != nil {
		return nil, err
	}
	view = view.withDefaults()
	oversampling := 2
	if view.Draft || 4*view.Width*view.Height > maxRays {
		oversampling = 1
	}
	markerSize := markerSize(view)
	picture, err := newScene(subject).cast(ctx, view, oversampling, markerSize)
	if err != nil {
		return nil, err
	}
	notice := style{size: math.Round(max(markerSize/3, 9)), ink: mutedInk}
	if view.Background == BackgroundWhite {
		notice.ink = color.RGBA{86, 96, 112, 255}
	}
	if !view.OmitNotice {
		newCanvas(picture).text(int(notice.size), view.Height-int(notice.size), notice, researchUse)
	}
	return picture, nil
}

// printedMarker is the side of the orientation cube in inches. It gives letters of about 7 points.
const printedMarker = 0.2

func markerSize(view View) float64 {
	if view.DPI > 0 {
		return printedMarker * view.DPI
	}
	return max(0.06*float64(min(view.Width, view.Height)), 30)
}

// scene is a subject as the shaders take it.
type scene struct {
	grid    volume.Grid
	anatomy *analysis.Anatomy
	// features is nil where none shows.
	features *analysis.Segmentation
	// palette holds the colour and opacity of each label.
	palette []uint8
	// maxTexels bounds the memory of one medium. A larger volume is drawn from fewer of its voxels.
	maxTexels float64
}

func newScene(subject Subject) *scene {
	s := &scene{grid: subject.Result.Grid, anatomy: subject.Result.Anatomy(), maxTexels: 1 << 25}
	if subject.Segmentation != nil && subject.Document != nil {
		s.show(subject.Segmentation, subject.Document)
	}
	return s
}

func (s *scene) show(segmentation *analysis.Segmentation, document *analysis.Document) {
	s.palette = make([]uint8, 4*256)
	for n := range min(len(document.Features), 255) {
		c := document.Color(n)
		copy(s.palette[4*(n+1):], []uint8{c.R, c.G, c.B, uint8(math.Round(255 * document.Opacity(n)))})
	}
	if slices.ContainsFunc(segmentation.Labels, func(label uint8) bool { return s.palette[4*int(label)+3] > 0 }) {
		s.features = segmentation
	}
}

func (s *scene) anatomyOpacity(view View) float64 {
	switch {
	case view.Anatomy != nil:
		return *view.Anatomy
	case s.features != nil:
		return contextOpacity
	}
	return 1
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprints returns a hash of all that the anatomy's medium depends on, and one for the features'.
func (s *scene) fingerprints() (anatomy, features uint64) {
	var h maphash.Hash
	h.SetSeed(fingerprintSeed)
	fmt.Fprint(&h, s.grid, s.maxTexels, s.anatomy.Box, s.anatomy.Level, s.anatomy.Sphere, maphash.Bytes(fingerprintSeed, s.anatomy.Signal))
	anatomy = h.Sum64()
	if f := s.features; f != nil {
		fmt.Fprint(&h, f.Origin, f.Size)
		for _, part := range [][]uint8{s.palette, f.Labels, f.Falloff} {
			maphash.WriteComparable(&h, maphash.Bytes(fingerprintSeed, part))
		}
	}
	return anatomy, h.Sum64()
}
