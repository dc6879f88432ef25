package analysis

import (
	"math"

	"github.com/cipd-project/cipd/internal/polygon"
	"github.com/cipd-project/cipd/volume"
)

// Paint returns the marks that the strokes leave on a grid. A later stroke
// covers an earlier one, and one that [Document.Validate] would refuse leaves nothing.
func Paint(grid volume.Grid, strokes []Stroke) volume.Mask {
	marks := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}
	for _, s := range strokes {
		label := uint8(s.Label)
		if s.Erase {
			label = 0
		}
		if s.validate() == nil {
			s.cover(grid, func(i, j, k int) { marks.Labels[grid.Index(i, j, k)] = label })
		}
	}
	return marks
}

// cover visits the voxels of the stroke, some of them more than once.
func (s *Stroke) cover(grid volume.Grid, visit func(i, j, k int)) {
	toGrid := grid.Affine.Inverse()
	slice := math.Floor(toGrid.Apply(s.Points[0])[s.Axis] + 0.5)
	if !(slice >= 0 && slice < float64(grid.Size[s.Axis])) {
		return
	}
	u, v := (s.Axis+1)%3, (s.Axis+2)%3
	spacing := grid.Spacing()
	sheet := sheet{size: [2]int{grid.Size[u], grid.Size[v]}, spacing: polygon.Point{spacing[u], spacing[v]}}
	sheet.paint = func(x, y int) {
		var at [3]int
		at[s.Axis], at[u], at[v] = int(slice), x, y
		visit(at[0], at[1], at[2])
	}
	path := make([]polygon.Point, len(s.Points))
	for n, p := range s.Points {
		p = toGrid.Apply(p)
		path[n] = polygon.Point{p[u], p[v]}
	}
	if s.Closed {
		sheet.fill(path)
		// A hairline would add a rim of voxels whose centres are outside the outline.
		if s.Radius == 0 {
			return
		}
		path = append(path, path[0])
	}
	for n, p := range path {
		sheet.line(path[max(n-1, 0)], p, s.Radius)
	}
}

// sheet is one slice, in voxel coordinates.
type sheet struct {
	size    [2]int
	spacing polygon.Point
	paint   func(x, y int)
}

// each paints the voxels between low and high that pass the test.
func (s *sheet) each(low, high polygon.Point, test func(x, y int) bool) {
	var first, end [2]int
	for axis, n := range s.size {
		first[axis] = int(min(max(math.Ceil(low[axis]), 0), float64(n)))
		end[axis] = int(min(max(math.Floor(high[axis])+1, 0), float64(n)))
	}
	for y := first[1]; y < end[1]; y++ {
		for x := first[0]; x < end[0]; x++ {
			if test(x, y) {
				s.paint(x, y)
			}
		}
	}
}

func (s *sheet) fill(outline []polygon.Point) {
	// The frame starts half a voxel early, so that no centre lies on its border.
	index := polygon.NewIndex(outline, polygon.Point{-0.5, -0.5}, polygon.Point{float64(s.size[0]) - 0.5, float64(s.size[1]) - 0.5})
	low, high := polygon.Bounds(outline)
	s.each(low, high, func(x, y int) bool {
		return index.Exact((2*y+1)*polygon.Cells/(2*s.size[1]), polygon.Point{float64(x), float64(y)})
	})
}

// line paints the voxels whose centres are within the radius, in mm, and those that a thinner line runs through.
func (s *sheet) line(a, b polygon.Point, radius float64) {
	reach := polygon.Point{max(radius/s.spacing[0], 0.5), max(radius/s.spacing[1], 0.5)}
	low, high := polygon.Bounds([]polygon.Point{a, b})
	dx, dy := b[0]-a[0], b[1]-a[1]
	mmX, mmY := dx*s.spacing[0], dy*s.spacing[1]
	s.each(polygon.Point{low[0] - reach[0], low[1] - reach[1]}, polygon.Point{high[0] + reach[0], high[1] + reach[1]}, func(i, j int) bool {
		x, y := float64(i), float64(j)
		nearEnds := x > low[0]-0.5 && x <= high[0]+0.5 && y > low[1]-0.5 && y <= high[1]+0.5
		x, y = x-a[0], y-a[1]
		if nearEnds && math.Abs(x*dy-y*dx) <= max(math.Abs(dx), math.Abs(dy))/2 {
			return true
		}
		x, y = x*s.spacing[0], y*s.spacing[1]
		t := min(max((x*mmX+y*mmY)/max(mmX*mmX+mmY*mmY, 1e-12), 0), 1)
		return math.Hypot(x-t*mmX, y-t*mmY) <= radius+1e-6
	})
}
