package painting

import "slices"

// section is a connected area of one slice of the fine lattice. Its points are places along the two other axes.
type section struct {
	axis, slice int
	points      [][2]int
	// bordered says that the feature ends where the section does.
	bordered, isNew bool
}

func (s *section) inPlane() (u, v int) { return (s.axis + 1) % 3, (s.axis + 2) % 3 }

// voxelAt returns the foreground voxel at a point of a slice across the axis, or −1.
func (s *Scan) voxelAt(axis, slice int, p [2]int) int32 {
	var at [3]int
	at[axis], at[(axis+1)%3], at[(axis+2)%3] = slice, p[0], p[1]
	for n, x := range at {
		if x < 0 || x >= s.fine.size[n]-2 {
			return -1
		}
	}
	return s.fine.node[s.fine.cellAt(at)]
}

var sides = [4][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}

// flood returns the points that are connected to start and that take accepts. take must accept each only once.
func flood(start [2]int, take func([2]int) bool) (points [][2]int) {
	if take(start) {
		points = append(points, start)
	}
	for n := 0; n < len(points); n++ {
		for _, side := range sides {
			if p := [2]int{points[n][0] + side[0], points[n][1] + side[1]}; take(p) {
				points = append(points, p)
			}
		}
	}
	return points
}

// depthMap holds the signed distance, in mm and positive inside, from the border of a section.
type depthMap struct {
	low, size [2]int
	depth     []float32
	centre    [2]float32
}

// depths maps the section and a margin around it, by the two passes of a chamfer transform.
func (s *section) depths(spacing [3]float32, marginMM float32) *depthMap {
	u, v := s.inPlane()
	mm, m := [2]float32{spacing[u], spacing[v]}, &depthMap{low: s.points[0]}
	high := m.low
	for _, p := range s.points {
		for axis, x := range p {
			m.low[axis], high[axis], m.centre[axis] = min(m.low[axis], x), max(high[axis], x), m.centre[axis]+float32(x)/float32(len(s.points))
		}
	}
	for axis := range mm {
		margin := int(marginMM/mm[axis]) + 2
		m.low[axis], m.size[axis] = m.low[axis]-margin, high[axis]-m.low[axis]+2*margin+1
	}
	const far = 1e6
	width := m.size[0]
	// Of the two, one is 0 at each point.
	toInside, toOutside := slices.Repeat([]float32{far}, width*m.size[1]), make([]float32, width*m.size[1])
	for _, p := range s.points {
		at := p[0] - m.low[0] + (p[1]-m.low[1])*width
		toInside[at], toOutside[at] = 0, far
	}
	diagonal := sqrt(mm[0]*mm[0] + mm[1]*mm[1])
	for _, d := range [][]float32{toInside, toOutside} {
		for range 2 {
			for y := 1; y < m.size[1]; y++ {
				for at := y*width + 1; at < (y+1)*width-1; at++ {
					d[at] = min(d[at], d[at-1]+mm[0], d[at-width]+mm[1], d[at-width-1]+diagonal, d[at-width+1]+diagonal)
				}
			}
			slices.Reverse(d)
		}
	}
	// The border lies half a voxel from the centres on either side.
	half := min(mm[0], mm[1]) / 2
	for at, d := range toOutside {
		if toOutside[at] = d - half; d == 0 {
			toOutside[at] = half - min(toInside[at], marginMM+2*half)
		}
	}
	m.depth = toOutside
	return m
}

// at returns the depth at the nearest point, or at the edge of the map.
func (m *depthMap) at(x, y float32) float32 {
	column := int(clamp(x-float32(m.low[0])+0.5, 0, float32(m.size[0]-1)))
	return m.depth[column+int(clamp(y-float32(m.low[1])+0.5, 0, float32(m.size[1]-1)))*m.size[0]]
}
