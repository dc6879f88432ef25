// Package overlay draws a mask on the slices of an image, with a legend, as pictures that any viewer can show.
package overlay

import (
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// The longer side of a slice is drawn with between so many pixels.
	fewestPixels, mostPixels = 512, 2048
	// fillOpacity leaves the tissue within an outline readable.
	fillOpacity = 0.16
)

// Design is what the pictures show.
type Design struct {
	// Anatomy is drawn from Black to White, with its first axis to the right and its second down. They must be perpendicular.
	Anatomy      volume.Field
	Black, White float64
	// Labels lie on the anatomy's grid. Label n is Legend[n-1].
	Labels []uint8
	Legend []Entry
	// Notice stands above the slice, Left and Right beside it, and Warnings below the legend.
	Notice, Left, Right string
	Warnings            []string
}

// Entry is one line of the legend.
type Entry struct {
	Name, Volume string
	Color        color.RGBA
	Unlisted     bool
}

// Sheet draws the pictures of one design. It is safe for concurrent use.
type Sheet struct {
	// Grid places the pixels of all pictures in the patient, margins included. They are square.
	Grid volume.Grid

	design Design
	// blank is the RGB picture with the text alone, and slice the part of it that is left for a slice.
	blank []byte
	slice image.Rectangle
	// columns and rows say where each pixel of that part lies among the voxels.
	columns, rows []tap
}

// tap is one pixel along an axis: the voxel that it lies in, and four voxels with their weights for its grey.
type tap struct {
	nearest int
	voxels  [4]int
	weights [4]float32
}

// New lays out the pictures.
func New(design Design) *Sheet {
	grid := design.Anatomy.Grid
	spacing := grid.Spacing()
	width, height := spacing[0]*float64(grid.Size[0]), spacing[1]*float64(grid.Size[1])
	pixel := max(min(spacing[0], spacing[1], max(width, height)/fewestPixels), max(width, height)/mostPixels)
	stepX, stepY := pixel/spacing[0], pixel/spacing[1]
	s := &Sheet{design: design, columns: taps(grid.Size[0], stepX), rows: taps(grid.Size[1], stepY)}

	var page *image.RGBA
	page, s.slice = design.page(len(s.columns), len(s.rows))
	for n := 0; n < len(page.Pix); n += 4 {
		s.blank = append(s.blank, page.Pix[n:n+3]...)
	}
	toVoxels := volume.NewAffine(volume.Vec3{stepX, 0, 0}, volume.Vec3{0, stepY, 0}, volume.Vec3{0, 0, 1},
		volume.Vec3{among(-s.slice.Min.X, stepX), among(-s.slice.Min.Y, stepY), 0})
	s.Grid = volume.Grid{Size: [3]int{page.Rect.Dx(), page.Rect.Dy(), grid.Size[2]}, Affine: grid.Affine.Mul(toVoxels)}
	return s
}

// among returns the voxel coordinate of a pixel's centre. Pixel 0 begins where voxel 0 does.
func among(pixel int, step float64) float64 { return (float64(pixel)+0.5)*step - 0.5 }

// taps covers a row of voxels with pixels that are step voxels wide. The weights are those of the Catmull-Rom spline.
func taps(voxels int, step float64) []tap {
	all := make([]tap, max(1, int(math.Round(float64(voxels)/step))))
	within := func(voxel float64) int { return min(max(int(math.Floor(voxel)), 0), voxels-1) }
	for n := range all {
		x := among(n, step)
		t := float32(x - math.Floor(x))
		all[n] = tap{
			nearest: within(x + 0.5),
			voxels:  [4]int{within(x - 1), within(x), within(x + 1), within(x + 2)},
			weights: [4]float32{t * (-1 + t*(2-t)) / 2, 1 + t*t*(3*t-5)/2, t * (1 + t*(4-3*t)) / 2, t * t * (t - 1) / 2},
		}
	}
	return all
}

// Draw returns the picture of slice k, with a byte each of red, green and blue for a pixel.
// The anatomy is interpolated and the mask is not, so a pixel has colour exactly where its voxel has a label.
func (s *Sheet) Draw(k int) []byte {
	picture, widened, width := slices.Clone(s.blank), s.widened(k), len(s.columns)
	for y, row := range s.rows {
		line := picture[3*s.Grid.Index(s.slice.Min.X, s.slice.Min.Y+y, 0):]
		for x := range width {
			var grey float32
			for n, voxel := range row.voxels {
				grey += row.weights[n] * widened[voxel*width+x]
			}
			grey = min(max(grey, 0), 255)
			ink, opacity := s.inkAt(x, y, k)
			for n, part := range [3]uint8{ink.R, ink.G, ink.B} {
				line[3*x+n] = uint8(grey + opacity*(float32(part)-grey) + 0.5)
			}
		}
	}
	return picture
}

// widened returns the greys of slice k, with a row for each row of voxels and a column for each of pixels.
func (s *Sheet) widened(k int) []float32 {
	d, grid := s.design, s.design.Anatomy.Grid
	greys, widened := make([]float32, grid.Size[0]), make([]float32, 0, grid.Size[1]*len(s.columns))
	for j := range grid.Size[1] {
		for i, value := range d.Anatomy.Data[grid.Index(0, j, k):grid.Index(0, j+1, k)] {
			// NaN is black.
			if greys[i] = 0; float64(value) > d.Black {
				greys[i] = float32(255 * min((float64(value)-d.Black)/(d.White-d.Black), 1))
			}
		}
		for _, column := range s.columns {
			var grey float32
			for n, voxel := range column.voxels {
				grey += column.weights[n] * greys[voxel]
			}
			widened = append(widened, grey)
		}
	}
	return widened
}

// inkAt returns the colour of a pixel's label. It is opaque in the label's outermost pixels.
func (s *Sheet) inkAt(x, y, k int) (ink color.RGBA, opacity float32) {
	label := s.labelAt(x, y, k)
	switch {
	case label == 0:
		return ink, 0
	case s.labelAt(x-1, y, k) != label || s.labelAt(x+1, y, k) != label || s.labelAt(x, y-1, k) != label || s.labelAt(x, y+1, k) != label:
		return s.design.Legend[label-1].Color, 1
	}
	return s.design.Legend[label-1].Color, fillOpacity
}

func (s *Sheet) labelAt(x, y, k int) uint8 {
	if x < 0 || y < 0 || x >= len(s.columns) || y >= len(s.rows) {
		return 0
	}
	size := &s.design.Anatomy.Grid.Size
	return s.design.Labels[s.columns[x].nearest+size[0]*(s.rows[y].nearest+size[1]*k)]
}
