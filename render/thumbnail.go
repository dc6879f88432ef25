package render

import (
	"context"
	"image"
	"image/color"
	"math"

	"github.com/cipd-project/cipd/volume"
)

const (
	thumbnailSide = 192
	// thumbnailTexels is about one texel for every two pixels along each axis of a head.
	thumbnailTexels = 1 << 19
)

// Thumbnail draws a small square picture of a subject: the volume, or an axial
// slice where OpenGL cannot draw it.
func Thumbnail(ctx context.Context, subject Subject) (*image.RGBA, error) {
	s := newScene(subject)
	if CheckOpenGL() == nil {
		s.maxTexels = thumbnailTexels
		view := View{Width: thumbnailSide, Height: thumbnailSide, Azimuth: ObliqueAzimuth, Elevation: ObliqueElevation}
		if s.features != nil {
			// At this size the usual faint anatomy would be lost.
			view.Anatomy = new(0.5)
		}
		if picture, err := s.cast(ctx, view.withDefaults(), 2, 0); err == nil || ctx.Err() != nil {
			return picture, err
		}
	}
	return s.slice(), nil
}

// slice draws the axial slice through the middle as radiologists hang it: the
// face at the top and the patient's left on the right.
func (s *scene) slice() *image.RGBA {
	a, toIndex := s.anatomy, s.grid.Affine.Inverse()
	picture := image.NewRGBA(image.Rect(0, 0, thumbnailSide, thumbnailSide))
	offset := func(pixel int) float64 { return (1 - (2*float64(pixel)+1)/thumbnailSide) * a.Sphere[3] }
	for y := range thumbnailSide {
		for x := range thumbnailSide {
			index := toIndex.Apply(volume.Vec3{a.Sphere[0] + offset(x), a.Sphere[1] + offset(y), a.Sphere[2]})
			picture.SetRGBA(x, y, backdrop)
			pixel := picture.Pix[picture.PixOffset(x, y):]
			blend(pixel, color.RGBA{255, 255, 255, 255}, int(nearest(a.Signal, a.Origin, a.Size, index)))
			if f := s.features; f != nil {
				if entry := s.palette[4*int(nearest(f.Labels, f.Origin, f.Size, index)):]; entry[3] > 0 {
					blend(pixel, color.RGBA{entry[0], entry[1], entry[2], 255}, 150)
				}
			}
		}
	}
	return picture
}

// nearest returns the value of a crop at a fractional index of the grid, and 0 outside it.
func nearest(values []uint8, origin, size [3]int, index volume.Vec3) uint8 {
	crop := volume.Grid{Size: size}
	along := func(axis int) int { return int(math.Floor(index[axis]+0.5)) - origin[axis] }
	if i, j, k := along(0), along(1), along(2); crop.Contains(i, j, k) {
		return values[crop.Index(i, j, k)]
	}
	return 0
}
