package mesh

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

type vec = volume.Vec3

// gridOf returns a grid that is centred on the origin and is at least side mm long along each axis.
func gridOf(side float64, i, j, k vec) (grid volume.Grid) {
	var origin vec
	for axis, step := range []vec{i, j, k} {
		grid.Size[axis] = int(math.Ceil(side / step.Norm()))
		origin = origin.Sub(step.Scale(float64(grid.Size[axis]-1) / 2))
	}
	grid.Affine = volume.NewAffine(i, j, k, origin)
	return grid
}

func meshOf(grid volume.Grid, fine bool, inside func(p vec) bool) (Mesh, []int32) {
	var voxels []int32
	for n := range grid.Len() {
		if inside(grid.Position(grid.Coords(n))) {
			voxels = append(voxels, int32(n))
		}
	}
	m, _ := Of(context.Background(), grid, voxels, fine)
	return m, voxels
}

// checkSolid wants each edge to be run once in each direction, and the voxels' volume within.
func checkSolid(t *testing.T, name string, m Mesh, grid volume.Grid, voxels []int32) {
	t.Helper()
	edges, millilitres := map[[2]int32]int{}, 0.0
	for _, triangle := range m.Triangles {
		millilitres += m.Vertices[triangle[0]].Dot(m.normal(triangle)) / 6000
		for n, vertex := range triangle {
			edges[[2]int32{vertex, triangle[(n+1)%3]}]++
		}
	}
	for e, count := range edges {
		if back := edges[[2]int32{e[1], e[0]}]; count != 1 || back != 1 {
			t.Fatalf("%s: an edge is run %d times, and %d times back", name, count, back)
		}
	}
	if want := float64(len(voxels)) * grid.VoxelML(); math.Abs(millilitres-want) > 0.01*want {
		t.Errorf("%s: %g mL, want %g", name, millilitres, want)
	}
}

// winding is 1 inside a closed surface that faces outwards, and 0 outside. It sums the triangles' solid angles.
func winding(m Mesh, p vec) (turns float64) {
	for _, t := range m.Triangles {
		a, b, c := m.Vertices[t[0]].Sub(p).Unit(), m.Vertices[t[1]].Sub(p).Unit(), m.Vertices[t[2]].Sub(p).Unit()
		turns += math.Atan2(a.Dot(b.Cross(c)), 1+a.Dot(b)+b.Dot(c)+c.Dot(a)) / (2 * math.Pi)
	}
	return turns
}

func TestAnyMaskGivesASolidThatHoldsExactlyItsVoxels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 18 {
		// The grids are permuted, flipped and sheared, and the masks reach their edges.
		var steps [3]vec
		for n, axis := range random.Perm(3) {
			steps[n][axis] = (1 + random.Float64()) * float64(2*random.IntN(2)-1)
			steps[n][(axis+1)%3] = 0.2 * random.Float64()
		}
		grid, share := gridOf(7, steps[0], steps[1], steps[2]), float64(round%9+1)/10
		m, voxels := meshOf(grid, round%2 == 0, func(vec) bool { return random.Float64() < share })
		checkSolid(t, "noise", m, grid, voxels)
		want := make([]float64, grid.Len())
		for _, index := range voxels {
			want[index] = 1
		}
		for n := range want {
			if got := winding(m, grid.Position(grid.Coords(n))); math.Abs(got-want[n]) > 1e-6 {
				t.Fatalf("round %d: the surface winds %g times round voxel %d, want %g", round, got, n, want[n])
			}
		}
	}
}

func TestThinShapesKeepTheirVolume(t *testing.T) {
	grid := gridOf(15, vec{1, 0, 0}, vec{0, 1, 0}, vec{0, 0, 1})
	for name, inside := range map[string]func(vec) bool{
		"a voxel":          func(p vec) bool { return p == vec{} },
		"a line":           func(p vec) bool { return p[0] == 0 && p[1] == 0 },
		"a slanting line":  func(p vec) bool { return p[0] == p[1] && p[2] == 0 },
		"a sheet":          func(p vec) bool { return p[2] == 0 },
		"a hollow ball":    func(p vec) bool { return math.Abs(p.Norm()-6) < 0.6 },
		"all but a voxel":  func(p vec) bool { return p != vec{} },
		"a checkered cube": func(p vec) bool { return int(p[0]+p[1]+p[2])%2 == 0 },
	} {
		for _, fine := range []bool{false, true} {
			m, voxels := meshOf(grid, fine, inside)
			checkSolid(t, name, m, grid, voxels)
		}
	}
}

// tilt is the mean angle, in degrees, between the facets of a ball and its true surface.
func tilt(m Mesh, centre vec) float64 {
	var sum, area float64
	for _, triangle := range m.Triangles {
		normal := m.normal(triangle)
		radial := m.Vertices[triangle[0]].Add(m.Vertices[triangle[1]]).Add(m.Vertices[triangle[2]]).Scale(1.0 / 3).Sub(centre)
		sum += normal.Norm() * math.Acos(min(normal.Unit().Dot(radial.Unit()), 1)) * 180 / math.Pi
		area += normal.Norm()
	}
	return sum / area
}

func TestABallIsFarSmootherThanItsMarchingCubes(t *testing.T) {
	centre := vec{0.3, -0.7, 0.4}
	for _, voxel := range []vec{{2, 2, 2}, {1, 1, 4}} {
		grid := gridOf(60, vec{voxel[0], 0, 0}, vec{0, voxel[1], 0}, vec{0, 0, voxel[2]})
		smooth, voxels := meshOf(grid, true, func(p vec) bool { return p.Sub(centre).Norm() < 25 })
		got, stairs := tilt(smooth, centre), tilt(newSurface(maskOf(grid, voxels)).inSpace(), centre)
		if t.Logf("voxels of %v mm: the facets are off by %.1f°, and by %.1f° unsmoothed", voxel, got, stairs); got > stairs/2 {
			t.Fail()
		}
	}
}
