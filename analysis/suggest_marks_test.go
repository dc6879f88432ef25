package analysis_test

import (
	"cmp"
	"encoding/json"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// must is for calls that the test is not about.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// classify passes the document through its text, as users do.
func classify(t testing.TB, r *analysis.Result, d *analysis.Document) volume.Mask {
	t.Helper()
	return must(r.Classify(t.Context(), must(analysis.ParseDocument(must(json.Marshal(d)))))).Mask()
}

func dice(a, b volume.Mask, label uint8) float64 {
	var both, sum float64
	for i, la := range a.Labels {
		if la == label {
			sum++
		}
		if b.Labels[i] == label {
			if sum++; la == label {
				both++
			}
		}
	}
	return 2 * both / sum
}

// relabel gives the labels of the nth group the label n + 1, and all others 0.
func relabel(mask volume.Mask, groups ...[]uint8) volume.Mask {
	var table [256]uint8
	for n, group := range groups {
		for _, label := range group {
			table[label] = uint8(n + 1)
		}
	}
	out := volume.Mask{Grid: mask.Grid, Labels: make([]uint8, len(mask.Labels))}
	for i, label := range mask.Labels {
		out.Labels[i] = table[label]
	}
	return out
}

// sliceAtShare returns the slice below which that share of a label's voxels lies.
func sliceAtShare(truth volume.Mask, label uint8, axis int, share float64) int {
	var places []int
	for index, l := range truth.Labels {
		if l == label {
			i, j, k := truth.Grid.Coords(index)
			places = append(places, [3]int{i, j, k}[axis])
		}
	}
	slices.Sort(places)
	return places[int(share*float64(len(places)))]
}

// markStyle says which voxels of a slice are marked.
type markStyle int

const (
	// outlined marks all of it.
	outlined markStyle = iota
	// hatched marks lines two voxels wide and twelve apart, which stop a voxel short of any boundary.
	hatched
	// oneLine marks only the line through the middle of feature 1.
	oneLine
	// oneClick marks only the middle voxel of feature 1 on that line.
	oneClick
)

func deriveMarks(truth volume.Mask, axis, slice int, style markStyle) volume.Mask {
	grid := truth.Grid
	marks := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}
	u, v := (axis+1)%3, (axis+2)%3
	index := func(x, y int) int {
		var at [3]int
		at[axis], at[u], at[v] = slice, x, y
		return grid.Index(at[0], at[1], at[2])
	}
	middle := sliceAtShare(truth, 1, v, 0.5)
	if style == oneClick {
		var along []int
		for x := range grid.Size[u] {
			if truth.Labels[index(x, middle)] == 1 {
				along = append(along, x)
			}
		}
		marks.Labels[index(along[len(along)/2], middle)] = 1
		return marks
	}
	for y := 1; y < grid.Size[v]-1; y++ {
		for x := 1; x < grid.Size[u]-1; x++ {
			label := truth.Labels[index(x, y)]
			boundary := slices.ContainsFunc([]int{index(x-1, y), index(x+1, y), index(x, y-1), index(x, y+1)}, func(i int) bool { return truth.Labels[i] != label })
			if style == outlined || !boundary && (style == hatched && y%12 < 2 || style == oneLine && y/2 == middle/2) {
				marks.Labels[index(x, y)] = cmp.Or(label, analysis.MarkNone)
			}
		}
	}
	return marks
}
