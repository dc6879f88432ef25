package analysis

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// Voxels is a set of voxels of [Document.Grid], as runs within its rows. In storage order, each run is two unsigned
// LEB128 numbers: how many voxels lie between it and the run before, and its length. The bytes are in base 64.
type Voxels string

// encodeRuns needs runs in storage order, in the grid's coordinates.
func encodeRuns(grid volume.Grid, runs []morph.Run) Voxels {
	var raw []byte
	end := 0
	for _, run := range runs {
		start := grid.Index(run.X, run.Y, run.Z)
		raw = binary.AppendUvarint(binary.AppendUvarint(raw, uint64(start-end)), uint64(run.End-run.X))
		end = start + run.End - run.X
	}
	return Voxels(base64.StdEncoding.EncodeToString(raw))
}

var errVoxels = errors.New(`the stored voxels are damaged, or are not of the document's "grid"; use an unedited copy of the document`)

func (v Voxels) decode(grid volume.Grid) (runs []morph.Run, err error) {
	raw, err := base64.StdEncoding.DecodeString(string(v))
	if err != nil {
		return nil, errVoxels
	}
	next := func() int {
		number, n := binary.Uvarint(raw)
		if n <= 0 || number > uint64(grid.Len()) {
			return -1
		}
		raw = raw[n:]
		return int(number)
	}
	for end := 0; len(raw) > 0; {
		gap, length := next(), next()
		i, j, k := grid.Coords(end + gap)
		if gap < 0 || length < 1 || !grid.Contains(i+length-1, j, k) {
			return nil, errVoxels
		}
		runs, end = append(runs, morph.Run{X: i, End: i + length, Y: j, Z: k}), end+gap+length
	}
	return runs, nil
}

// runs is decode for a document that has been validated.
func (v Voxels) runs(grid volume.Grid) []morph.Run {
	runs, _ := v.decode(grid)
	return runs
}

// runsOf returns the runs of each label but 0 in an array over a box.
func runsOf(labels []uint8, box Box) (runs [MarkNone + 1][]morph.Run) {
	for row := range box.Size[1] * box.Size[2] {
		line := labels[row*box.Size[0]:][:box.Size[0]]
		for x := 0; x < len(line); {
			first, label := x, line[x]
			for x < len(line) && line[x] == label {
				x++
			}
			if label != 0 {
				runs[label] = append(runs[label], morph.Run{X: box.Origin[0] + first, End: box.Origin[0] + x, Y: box.Origin[1] + row%box.Size[1], Z: box.Origin[2] + row/box.Size[1]})
			}
		}
	}
	return runs
}

// resample returns the voxels of another grid whose centres lie in these. It works within their bounds.
func (v Voxels) resample(from, onto volume.Grid) Voxels {
	runs := v.runs(from)
	if len(runs) == 0 {
		return ""
	}
	source := Box{}.around(runs)
	mask := volume.Mask{Grid: source.within(from), Labels: make([]uint8, volume.Grid{Size: source.Size}.Len())}
	for _, run := range runs {
		first, _ := source.Index(run.X, run.Y, run.Z)
		for n := range run.End - run.X {
			mask.Labels[first+n] = 1
		}
	}
	var target Box
	toTarget := onto.Affine.Inverse().Mul(mask.Grid.Affine)
	for corner := range 8 {
		var p volume.Vec3
		for axis := range p {
			p[axis] = float64(corner>>axis&1*source.Size[axis]) - 0.5
		}
		var at [3]int
		for axis, x := range toTarget.Apply(p) {
			at[axis] = int(min(max(math.Round(x), 0), float64(onto.Size[axis]-1)))
		}
		target = target.around([]morph.Run{{X: at[0], End: at[0] + 1, Y: at[1], Z: at[2]}})
	}
	return encodeRuns(onto, runsOf(mask.Resample(target.within(onto)).Labels, target)[1])
}

// around returns the box grown to hold the runs. The zero box holds nothing.
func (b Box) around(runs []morph.Run) Box {
	for _, run := range runs {
		low, high := [3]int{run.X, run.Y, run.Z}, [3]int{run.End, run.Y + 1, run.Z + 1}
		for axis := range low {
			if b.Size[axis] > 0 {
				low[axis], high[axis] = min(low[axis], b.Origin[axis]), max(high[axis], b.Origin[axis]+b.Size[axis])
			}
			b.Origin[axis], b.Size[axis] = low[axis], high[axis]-low[axis]
		}
	}
	return b
}

// within returns the part of a grid that the box covers.
func (b Box) within(grid volume.Grid) volume.Grid {
	a := grid.Affine
	return volume.Grid{Size: b.Size, Affine: volume.NewAffine(a.Column(0), a.Column(1), a.Column(2), grid.Position(b.Origin[0], b.Origin[1], b.Origin[2]))}
}
