// Package foreground finds the voxels that an analysis takes in, and keeps them as runs along the rows.
package foreground

import (
	"bytes"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/volume"
)

// Run is a stretch of foreground within one row.
type Run struct {
	// Index is the grid index of its first voxel, I that voxel's place in the row,
	// and Slot the number of foreground voxels before it.
	Index, I, Slot, Len int32
}

// Of returns the run's part of a volume.
func (r Run) Of(data []float32) []float32 { return data[r.Index : r.Index+r.Len] }

// Set is some of the voxels of a grid.
type Set struct {
	Grid volume.Grid
	// Runs are in storage order.
	Runs []Run
	// Count is the number of voxels. They lie from Min up to, but not at, Max.
	Count    int
	Min, Max [3]int
	// rowStart gives, for each row and one more, its first entry of Runs.
	rowStart []int32
}

// NewSet returns the voxels whose mask is 1. All others must be 0.
func NewSet(grid volume.Grid, mask []uint8) *Set {
	width, rows := grid.Size[0], grid.Size[1]*grid.Size[2]
	s := &Set{Grid: grid, Min: grid.Size, rowStart: make([]int32, rows+1)}
	for r := range rows {
		row := mask[r*width:][:width]
		for at := 0; ; {
			gap := bytes.IndexByte(row[at:], 1)
			if gap < 0 {
				break
			}
			at += gap
			length := bytes.IndexByte(row[at:], 0)
			if length < 0 {
				length = width - at
			}
			s.add([3]int{at, r % grid.Size[1], r / grid.Size[1]}, length)
			at += length
		}
		s.rowStart[r+1] = int32(len(s.Runs))
	}
	return s
}

func (s *Set) add(first [3]int, length int) {
	index := s.Grid.Index(first[0], first[1], first[2])
	s.Runs = append(s.Runs, Run{Index: int32(index), I: int32(first[0]), Slot: int32(s.Count), Len: int32(length)})
	s.Count += length
	for axis, size := range [3]int{length, 1, 1} {
		s.Min[axis], s.Max[axis] = min(s.Min[axis], first[axis]), max(s.Max[axis], first[axis]+size)
	}
}

// Row returns the runs of row (j, k), none if it is off the grid.
func (s *Set) Row(j, k int) []Run {
	if j < 0 || k < 0 || j >= s.Grid.Size[1] || k >= s.Grid.Size[2] {
		return nil
	}
	r := j + s.Grid.Size[1]*k
	return s.Runs[s.rowStart[r]:s.rowStart[r+1]]
}

// Indices returns the grid index of every slot.
func (s *Set) Indices() []int32 {
	indices := hugepage.Make[int32](s.Count)
	for _, run := range s.Runs {
		part := indices[run.Slot:][:run.Len]
		for n := range part {
			part[n] = run.Index + int32(n)
		}
	}
	return indices
}

// Sample returns the grid indices of evenly spaced slots, about that many.
func (s *Set) Sample(count int) (indices []int32) {
	// An odd step does not fall in with rows, whose length is mostly even.
	step, slot := int32(s.Count/count|1), int32(0)
	for _, run := range s.Runs {
		for ; slot < run.Slot+run.Len; slot += step {
			indices = append(indices, run.Index+slot-run.Slot)
		}
	}
	return indices
}

func (s *Set) has(index int32) bool {
	_, j, k := s.Grid.Coords(int(index))
	return slices.ContainsFunc(s.Row(j, k), func(run Run) bool { return index >= run.Index && index < run.Index+run.Len })
}
