package analysis

import (
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/polygon"
	"github.com/cipd-project/cipd/volume"
)

// voxelStroke returns a stroke of just these voxels. To a reader that knows only lines, it is a click on the first.
func voxelStroke(grid volume.Grid, runs []morph.Run) Stroke {
	first := roundPosition(grid.Position(runs[0].X, runs[0].Y, runs[0].Z))
	return Stroke{Points: []volume.Vec3{first}, Axis: 2, Voxels: encodeRuns(grid, runs)}
}

// sameSliceAxis returns the axis of a grid whose slices lie most nearly as those across an axis of another.
func sameSliceAxis(axis int, from, onto volume.Grid) (best int) {
	normal := func(grid volume.Grid, axis int) volume.Vec3 {
		n := grid.Affine.Column((axis + 1) % 3).Cross(grid.Affine.Column((axis + 2) % 3))
		return n.Scale(1 / n.Norm())
	}
	cosine := func(other int) float64 { return math.Abs(normal(from, axis).Dot(normal(onto, other))) }
	for other := range 3 {
		if cosine(other) > cosine(best) {
			best = other
		}
	}
	return best
}

// runs returns the voxels of a stroke in a valid document on the grid, in any order.
func (s *Stroke) runs(grid volume.Grid) (runs []morph.Run) {
	if s.Voxels != "" {
		return s.Voxels.runs(grid)
	}
	s.cover(grid, func(i, j, k int) {
		if n := len(runs) - 1; n >= 0 && runs[n].End == i && runs[n].Y == j && runs[n].Z == k {
			runs[n].End++
		} else {
			runs = append(runs, morph.Run{X: i, End: i + 1, Y: j, Z: k})
		}
	})
	return runs
}

// cover visits the voxels of the stroke.
func (s *Stroke) cover(grid volume.Grid, visit func(i, j, k int)) {
	toGrid := grid.Affine.Inverse()
	slice := math.Floor(toGrid.Apply(s.Points[0])[s.Axis] + 0.5)
	if !(slice >= 0 && slice < float64(grid.Size[s.Axis])) {
		return
	}
	u, v := (s.Axis+1)%3, (s.Axis+2)%3
	spacing := grid.Spacing()
	sheet := sheet{morph.New([3]int{grid.Size[u], grid.Size[v], 1}), polygon.Point{spacing[u], spacing[v]}}
	path := make([]polygon.Point, len(s.Points))
	for n, p := range s.Points {
		p = toGrid.Apply(p)
		path[n] = polygon.Point{p[u], p[v]}
	}
	if s.Closed {
		sheet.fill(path)
		path = append(path, path[0])
	}
	// On an outline, a hairline would add a rim of voxels whose centres are outside.
	for n := 0; n < len(path) && (s.Radius > 0 || !s.Closed); n++ {
		sheet.line(path[max(n-1, 0)], path[n], s.Radius)
	}
	var at [3]int
	at[s.Axis] = int(slice)
	for run := range sheet.Runs() {
		for at[u], at[v] = run.X, run.Y; at[u] < run.End; at[u]++ {
			visit(at[0], at[1], at[2])
		}
	}
}

// sheet is the painted voxels of one slice. Its points are in voxel coordinates.
type sheet struct {
	*morph.Set
	spacing polygon.Point
}

// between returns the first voxel and the end of those from low to high along an axis.
func (s *sheet) between(low, high float64, axis int) (first, end int) {
	n := float64(s.Size[axis])
	return int(min(max(math.Ceil(low), 0), n)), int(min(max(math.Floor(high)+1, 0), n))
}

func (s *sheet) fill(outline []polygon.Point) {
	width, height := s.Size[0], s.Size[1]
	index := polygon.NewIndex(outline, polygon.Point{-0.5, -0.5}, polygon.Point{float64(width) - 0.5, float64(height) - 0.5})
	low, high := polygon.Bounds(outline)
	first, end := s.between(low[0], high[0], 0)
	for y, top := s.between(low[1], high[1], 1); y < top; y++ {
		row := (2*y + 1) * polygon.Cells / (2 * height)
		for x := first; x < end; x++ {
			state := index.State[row*polygon.Cells+(2*x+1)*polygon.Cells/(2*width)]
			s.Put(x, y, 0, state == polygon.Inside || state == polygon.Edge && index.Exact(row, polygon.Point{float64(x), float64(y)}))
		}
	}
}

// line paints the voxels whose centres are within the radius, in mm, and those that a thinner line runs through.
func (s *sheet) line(a, b polygon.Point, radius float64) {
	reach := polygon.Point{max(radius/s.spacing[0], 0.5) + 1e-6, max(radius/s.spacing[1], 0.5) + 1e-6}
	low, high := polygon.Bounds([]polygon.Point{a, b})
	dx, dy := b[0]-a[0], b[1]-a[1]
	mmX, mmY := dx*s.spacing[0], dy*s.spacing[1]
	covers := func(i, j int) bool {
		x, y := float64(i), float64(j)
		nearEnds := x > low[0]-0.5 && x <= high[0]+0.5 && y > low[1]-0.5 && y <= high[1]+0.5
		x, y = x-a[0], y-a[1]
		if nearEnds && math.Abs(x*dy-y*dx) <= max(math.Abs(dx), math.Abs(dy))/2 {
			return true
		}
		x, y = x*s.spacing[0], y*s.spacing[1]
		t := min(max((x*mmX+y*mmY)/max(mmX*mmX+mmY*mmY, 1e-12), 0), 1)
		x, y = x-t*mmX, y-t*mmY
		return x*x+y*y <= radius*radius+1e-6
	}
	for y, top := s.between(low[1]-reach[1], high[1]+reach[1], 1); y < top; y++ {
		// A row meets the line in one run, within reach of where the line is near that row.
		left, right := low[0], high[0]
		if dy != 0 {
			from, to := a[0]+(float64(y)-reach[1]-a[1])*dx/dy, a[0]+(float64(y)+reach[1]-a[1])*dx/dy
			left, right = max(left, min(from, to)), min(right, max(from, to))
		}
		run := morph.Run{Y: y}
		for run.X, run.End = s.between(left-reach[0], right+reach[0], 0); run.X < run.End && !covers(run.X, y); {
			run.X++
		}
		for run.X < run.End && !covers(run.End-1, y) {
			run.End--
		}
		s.Add(run)
	}
}
