package mesh

import (
	"sync"

	"github.com/cipd-project/cipd/volume"
)

// edge leaves a corner of a cube along an axis. Bit n of a corner is its place along axis n.
type edge struct{ corner, axis int }

// cubePolygons holds the polygons in a cube for each set of corners that are inside.
var cubePolygons = sync.OnceValue(func() (table [256][][]edge) {
	for inside := range table {
		next := sidesOnFaces(inside)
		for n := range 8 * 3 {
			var polygon []edge
			for at := (edge{n / 3, n % 3}); ; {
				following, ok := next[at]
				if !ok {
					break
				}
				delete(next, at)
				polygon, at = append(polygon, at), following
			}
			if polygon != nil {
				table[inside] = append(table[inside], polygon)
			}
		}
	}
	return table
})

// sidesOnFaces returns, for each edge that the surface crosses, the next one of its polygon. It cuts the outside corners off
// each face. So two cubes agree on the face that they share, and samples that touch along an edge hang together.
func sidesOnFaces(inside int) map[edge]edge {
	next := map[edge]edge{}
	for axis := range 3 {
		for side := range 2 {
			// Seen from outside the cube, the ring runs anticlockwise.
			u, v := (axis+2-side)%3, (axis+1+side)%3
			base := side << axis
			ring := [4]int{base, base | 1<<u, base | 1<<u | 1<<v, base | 1<<v}
			isIn := func(n int) bool { return inside>>ring[n%4]&1 == 1 }
			after := func(n int) edge { return edge{ring[n%4] & ring[(n+1)%4], [2]int{u, v}[n%2]} }
			for leaves := range 4 {
				if !isIn(leaves) || isIn(leaves+1) {
					continue
				}
				enters := leaves + 1
				for !isIn(enters + 1) {
					enters++
				}
				next[after(enters)] = after(leaves)
			}
		}
	}
	return next
}

// crossing is a vertex, on the way from a sample inside to its neighbour outside.
type crossing struct {
	in, out int32
	// reach is the share of that way.
	reach float64
}

// clearance is the least share of the way that a vertex keeps from either end, so that no two coincide.
const clearance = 0.02

func clamped(reach float64) float64 { return min(max(reach, clearance), 1-clearance) }

// surface is a mesh whose vertices can still slide.
type surface struct {
	grid      volume.Grid
	crossings []crossing
	polygons  [][]int32
}

func newSurface(f field) *surface {
	s, strides := &surface{grid: f.Grid}, f.strides()
	// first is the number of each sample's first crossing towards higher indices.
	first := make([]int32, f.Len())
	for index, value := range f.values {
		first[index] = int32(len(s.crossings))
		for _, stride := range strides {
			if here, there := int32(index), int32(index+stride); f.crosses(index, stride) {
				if value <= 0 {
					here, there = there, here
				}
				s.crossings = append(s.crossings, crossing{here, there, clamped(float64(f.values[here] / (f.values[here] - f.values[there])))})
			}
		}
	}
	var corners [8]int
	for n := range corners {
		corners[n] = f.Index(n&1, n>>1&1, n>>2)
	}
	table := cubePolygons()
	for cube := range f.Len() - corners[7] {
		inside := 0
		for n, offset := range corners {
			if f.values[cube+offset] > 0 {
				inside |= 1 << n
			}
		}
		for _, edges := range table[inside] {
			polygon := make([]int32, len(edges))
			for n, e := range edges {
				index := cube + corners[e.corner]
				polygon[n] = first[index]
				for _, stride := range strides[:e.axis] {
					if f.crosses(index, stride) {
						polygon[n]++
					}
				}
			}
			s.polygons = append(s.polygons, polygon)
		}
	}
	return s
}

func (s *surface) centre(index int32) volume.Vec3 {
	i, j, k := s.grid.Coords(int(index))
	return volume.Vec3{float64(i), float64(j), float64(k)}
}

// triangulate returns the mesh in sample indices. Its first vertices are the crossings, and each triangle begins with one.
func (s *surface) triangulate() Mesh {
	m := Mesh{make([]volume.Vec3, 0, len(s.crossings)*3/2), make([][3]int32, 0, 3*len(s.crossings))}
	for _, c := range s.crossings {
		m.Vertices = append(m.Vertices, s.centre(c.in).Scale(1-c.reach).Add(s.centre(c.out).Scale(c.reach)))
	}
	for _, p := range s.polygons {
		if len(p) <= 4 {
			for n := 2; n < len(p); n++ {
				m.Triangles = append(m.Triangles, [3]int32{p[0], p[n-1], p[n]})
			}
			continue
		}
		// A diagonal of a larger polygon could lie in the cube's face, where the next cube may have it too.
		var middle volume.Vec3
		for n, vertex := range p {
			middle = middle.Add(m.Vertices[vertex].Scale(1 / float64(len(p))))
			m.Triangles = append(m.Triangles, [3]int32{vertex, p[(n+1)%len(p)], int32(len(m.Vertices))})
		}
		m.Vertices = append(m.Vertices, middle)
	}
	return m
}
