package morph

import "slices"

// Islands are the parts of a set that are connected through the faces of their voxels.
type Islands struct {
	// Voxels holds the size of each island.
	Voxels []int

	size [3]int
	runs []islandRun
	// rowStart holds the position in runs of each row's first run, and then their number.
	rowStart []int32
}

// islandRun's island is the run that it was merged into, until all are numbered.
type islandRun struct{ x, end, island int32 }

// Islands finds the islands by union–find over runs. They are numbered in storage order.
func (s *Set) Islands() *Islands {
	rows := s.Size[1] * s.Size[2]
	is := &Islands{size: s.Size, rowStart: make([]int32, rows+1)}
	for run := range s.Runs() {
		is.runs = append(is.runs, islandRun{int32(run.X), int32(run.End), int32(len(is.runs))})
		is.rowStart[run.Y+run.Z*s.Size[1]+1]++
	}
	for row := range rows {
		is.rowStart[row+1] += is.rowStart[row]
		if row%s.Size[1] > 0 {
			is.joinRows(row, row-1)
		}
		if row >= s.Size[1] {
			is.joinRows(row, row-s.Size[1])
		}
	}
	// A run's parent comes before it, and so has its number already.
	for i := range is.runs {
		run := &is.runs[i]
		if int(run.island) == i {
			run.island = int32(len(is.Voxels))
			is.Voxels = append(is.Voxels, 0)
		} else {
			run.island = is.runs[run.island].island
		}
		is.Voxels[run.island] += int(run.end - run.x)
	}
	return is
}

func (is *Islands) joinRows(first, second int) {
	a, b := is.rowStart[first], is.rowStart[second]
	for a < is.rowStart[first+1] && b < is.rowStart[second+1] {
		if is.runs[a].x < is.runs[b].end && is.runs[b].x < is.runs[a].end {
			rootA, rootB := is.root(a), is.root(b)
			is.runs[max(rootA, rootB)].island = min(rootA, rootB)
		}
		if is.runs[a].end < is.runs[b].end {
			a++
		} else {
			b++
		}
	}
}

func (is *Islands) root(i int32) int32 {
	for is.runs[i].island != i {
		is.runs[i].island = is.runs[is.runs[i].island].island
		i = is.runs[i].island
	}
	return i
}

// At returns the island of a voxel, which may be outside the box, or −1.
func (is *Islands) At(x, y, z int) int {
	if uint(y) >= uint(is.size[1]) || uint(z) >= uint(is.size[2]) {
		return -1
	}
	row := y + z*is.size[1]
	runs := is.runs[is.rowStart[row]:is.rowStart[row+1]]
	if i := slices.IndexFunc(runs, func(r islandRun) bool { return int(r.end) > x }); i >= 0 && int(runs[i].x) <= x {
		return int(runs[i].island)
	}
	return -1
}

// Each visits every run with its island.
func (is *Islands) Each(visit func(island int, run Run)) {
	for row := range is.size[1] * is.size[2] {
		for _, run := range is.runs[is.rowStart[row]:is.rowStart[row+1]] {
			visit(int(run.island), Run{int(run.x), int(run.end), row % is.size[1], row / is.size[1]})
		}
	}
}

// Keep returns the union of the chosen islands.
func (is *Islands) Keep(chosen func(island int) bool) *Set {
	out := New(is.size)
	is.Each(func(island int, run Run) {
		if chosen(island) {
			out.Add(run)
		}
	})
	return out
}

// FillHoles returns s with the cavities that do not reach a side of the box.
// A box that is one voxel thick has no sides across that axis.
func (s *Set) FillHoles() *Set {
	gaps := s.Complement().Islands()
	open := make([]bool, len(gaps.Voxels))
	side := func(first, end, axis int) bool { return s.Size[axis] > 1 && (first == 0 || end == s.Size[axis]) }
	gaps.Each(func(gap int, run Run) {
		open[gap] = open[gap] || side(run.X, run.End, 0) || side(run.Y, run.Y+1, 1) || side(run.Z, run.Z+1, 2)
	})
	return gaps.Keep(func(gap int) bool { return !open[gap] }).Or(s)
}

// Touching returns the islands of s that share a face with a voxel of t, or hold one.
func (s *Set) Touching(t *Set) *Set {
	islands := s.Islands()
	touches := make([]bool, len(islands.Voxels))
	islands.Each(func(island int, run Run) {
		y, z := run.Y, run.Z
		for x := run.X; x < run.End && !touches[island]; x++ {
			touches[island] = t.Has(x, y, z) || t.Has(x-1, y, z) || t.Has(x+1, y, z) ||
				t.Has(x, y-1, z) || t.Has(x, y+1, z) || t.Has(x, y, z-1) || t.Has(x, y, z+1)
		}
	})
	return islands.Keep(func(island int) bool { return touches[island] })
}
