package review

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/role"
	"github.com/cipd-project/cipd/volume"
)

const (
	pictureSide    = 208
	pictureQuality = 70
	// windowSamples is about how many voxels set the greys.
	windowSamples = 20000
	// fill is how much of a feature's colour lies over the tissue inside its outline.
	fill = 0.18
)

// Picture is an axial, a coronal and a sagittal slice of one subject, as JPEG.
type Picture struct {
	// Field is the one that is shown in grey.
	Field  string    `json:"field"`
	Slices [3][]byte `json:"slices"`
}

// view is a slice as radiologists hang it, by the RAS axes that fall towards the picture's right and its bottom.
type view struct{ across, down, through int }

// The patient's left is on the right, and in the sagittal slice the face is on the left.
var views = [3]view{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}

// Draw shows, in each direction, the slice that has most of the mask, or the middle one if it is empty.
func Draw(result *analysis.Result, mask export.Segmentation) (*Picture, error) {
	field := result.Fields[shownField(result)]
	s := &scene{field: field, mask: mask, toIndex: field.Grid.Affine.Inverse()}
	s.frame(result.Foreground())
	picture, through := &Picture{Field: field.Name}, s.fullestSlices()
	for n, v := range views {
		var file bytes.Buffer
		if err := jpeg.Encode(&file, s.slice(v, through[v.through]), &jpeg.Options{Quality: pictureQuality}); err != nil {
			return nil, err
		}
		picture.Slices[n] = file.Bytes()
	}
	return picture, nil
}

// shownField is the same for all subjects: FLAIR, which shows most lesions, or else the first axis.
func shownField(result *analysis.Result) int {
	return max(0, slices.IndexFunc(result.Axes, func(axis analysis.Axis) bool { return role.OfName(axis.Name) == role.FLAIR }))
}

type scene struct {
	field   volume.Field
	mask    export.Segmentation
	toIndex volume.Affine
	// centre and side, in mm, are those of a cube around the foreground.
	centre       volume.Vec3
	side         float64
	black, white float64
}

func (s *scene) frame(foreground []int32) {
	grid := s.field.Grid
	inf := math.Inf(1)
	low, high := volume.Vec3{inf, inf, inf}, volume.Vec3{-inf, -inf, -inf}
	var values []float64
	// An odd step falls in line with no row of an image whose width is a power of two.
	for n := 0; n < len(foreground); n += len(foreground)/windowSamples | 1 {
		for axis, at := range grid.Position(grid.Coords(int(foreground[n]))) {
			low[axis], high[axis] = min(low[axis], at), max(high[axis], at)
		}
		if value := float64(s.field.Data[foreground[n]]); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	if values == nil {
		s.side, s.white = 1, 1
		return
	}
	slices.Sort(values)
	s.black, s.white = min(0, quantile(values, 0.005)), quantile(values, 0.998)
	extent, spacing := high.Sub(low), grid.Spacing()
	s.centre, s.side = low.Add(high).Scale(0.5), 1.04*slices.Max(extent[:])+2*slices.Max(spacing[:])
}

// fullestSlices returns, along each RAS axis, the position of a labelled voxel in the slab that has most of them.
func (s *scene) fullestSlices() volume.Vec3 {
	grid := s.mask.Mask.Grid
	spacing := grid.Spacing()
	var counts [3][pictureSide + 1]int
	var most [3]int
	through, slab := s.centre, max(s.side/pictureSide, slices.Min(spacing[:]))
	for index, label := range s.mask.Mask.Labels {
		if label == 0 {
			continue
		}
		for axis, at := range grid.Position(grid.Coords(index)) {
			count := &counts[axis][min(max(int((at-s.centre[axis]+s.side/2)/slab), 0), pictureSide)]
			if *count++; *count > most[axis] {
				most[axis], through[axis] = *count, at
			}
		}
	}
	return through
}

func (s *scene) slice(v view, through float64) *image.RGBA {
	picture, labels := image.NewRGBA(image.Rect(0, 0, pictureSide, pictureSide)), make([]uint8, pictureSide*pictureSide)
	offset := func(pixel int) float64 { return (0.5 - (float64(pixel)+0.5)/pictureSide) * s.side }
	for n := range labels {
		x, y, at := n%pictureSide, n/pictureSide, s.centre
		at[v.across], at[v.down], at[v.through] = at[v.across]+offset(x), at[v.down]+offset(y), through
		p, grey := s.toIndex.Apply(at), uint8(0)
		if i, j, k := int(math.Floor(p[0]+0.5)), int(math.Floor(p[1]+0.5)), int(math.Floor(p[2]+0.5)); s.field.Grid.Contains(i, j, k) {
			index := s.field.Grid.Index(i, j, k)
			if level := (float64(s.field.Data[index]) - s.black) / (s.white - s.black); level > 0 {
				grey = uint8(255 * min(level, 1))
			}
			labels[n] = s.mask.Mask.Labels[index]
		}
		picture.SetRGBA(x, y, color.RGBA{grey, grey, grey, 255})
	}
	for n, label := range labels {
		if label == 0 {
			continue
		}
		share, tint := fill, s.mask.Segments[label-1].Color
		for _, neighbour := range [4]int{n - 1, n + 1, n - pictureSide, n + pictureSide} {
			if neighbour < 0 || neighbour >= len(labels) || labels[neighbour] != label {
				share = 1
			}
		}
		for channel, value := range [3]uint8{tint.R, tint.G, tint.B} {
			pixel := &picture.Pix[4*n+channel]
			*pixel = uint8(float64(*pixel)*(1-share) + float64(value)*share)
		}
	}
	return picture
}
