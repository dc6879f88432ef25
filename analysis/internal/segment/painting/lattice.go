package painting

import (
	"math"
	"slices"
)

// lattice is the foreground at one resolution. Its cells fill a box with an empty
// rim, so that every node has neighbouring cells; its nodes are the cells that hold foreground.
type lattice struct {
	size, step [3]int
	// stride is the side of a cell in voxels, and spacing in mm.
	stride  [3]int
	spacing [3]float32
	// node holds the node of each cell, or −1, and cell the cell of each node, ascending.
	node, cell []int32
	// voxel holds the voxel that stands for each node. It is nil where cells are voxels.
	voxel []int32
}

func emptyLattice(voxels, stride [3]int, spacing [3]float64) *lattice {
	l := &lattice{stride: stride}
	cells := 1
	for axis, n := range voxels {
		l.size[axis], l.step[axis] = (n+stride[axis]-1)/stride[axis]+2, cells
		l.spacing[axis] = float32(spacing[axis] * float64(stride[axis]))
		cells *= l.size[axis]
	}
	l.node = slices.Repeat([]int32{-1}, cells)
	return l
}

// cellAt returns the cell that holds a position, given in voxels of the box.
func (l *lattice) cellAt(at [3]int) int32 {
	return int32(at[0]/l.stride[0] + 1 + (at[1]/l.stride[1]+1)*l.step[1] + (at[2]/l.stride[2]+1)*l.step[2])
}

// place is the inverse of cellAt, for a node and in cells.
func (l *lattice) place(node int32) [3]int {
	cell, width, height := uint32(l.cell[node]), uint32(l.size[0]), uint32(l.size[1])
	row := cell / width
	return [3]int{int(cell-row*width) - 1, int(row%height) - 1, int(row/height) - 1}
}

// coarsened returns the lattice on which a feature's extent is found.
func (l *lattice) coarsened() *lattice {
	stride := [3]int{1, 1, 1}
	var voxels [3]int
	var spacing [3]float64
	for axis := range voxels {
		voxels[axis], spacing[axis] = l.size[axis]-2, float64(l.spacing[axis])
	}
	for mm := slices.Min(spacing[:]); len(l.cell)/(stride[0]*stride[1]*stride[2]) > maxCoarseNodes; mm *= 1.1 {
		for axis := range stride {
			stride[axis] = min(max(int(math.Round(mm/spacing[axis])), 1), voxels[axis])
		}
	}
	coarse := emptyLattice(voxels, stride, spacing)
	// A cell's first foreground voxel stands for it, so that no cell of a thin scan is missed.
	for voxel := range int32(len(l.cell)) {
		if cell := coarse.cellAt(l.place(voxel)); coarse.node[cell] < 0 {
			coarse.node[cell] = voxel
		}
	}
	for cell, voxel := range coarse.node {
		if voxel >= 0 {
			coarse.node[cell] = int32(len(coarse.cell))
			coarse.cell, coarse.voxel = append(coarse.cell, int32(cell)), append(coarse.voxel, voxel)
		}
	}
	return coarse
}

// step leads from a cell to a neighbour.
type step struct {
	cells int32
	mm    float32
}

// steps lead across the faces and edges of a cell, and with corners set to all its 26 neighbours.
func (l *lattice) steps(corners bool) (steps []step) {
	for n := range 27 {
		var s step
		axes := 0
		for axis, by := range [3]int{n%3 - 1, n/3%3 - 1, n/9 - 1} {
			s.cells, s.mm, axes = s.cells+int32(by*l.step[axis]), s.mm+float32(by*by)*l.spacing[axis]*l.spacing[axis], axes+by*by
		}
		if s.mm = sqrt(s.mm); axes > 0 && (axes < 3 || corners) {
			steps = append(steps, s)
		}
	}
	return steps
}

// corner is a node's share in a value between nodes.
type corner struct {
	node   int32
	weight float32
}

// corners appends the nodes around a foreground voxel's position, with trilinear weights that sum to 1.
func (l *lattice) corners(corners []corner, at [3]int) []corner {
	corners = append(corners, corner{l.cellAt(at), 1})
	for axis, stride := range l.stride {
		if past := at[axis] % stride; past > 0 {
			share := float32(past) / float32(stride)
			for n, c := range corners {
				corners[n].weight *= 1 - share
				corners = append(corners, corner{c.node + int32(l.step[axis]), c.weight * share})
			}
		}
	}
	kept, total := corners[:0], float32(0)
	for _, c := range corners {
		if node := l.node[c.node]; node >= 0 {
			kept, total = append(kept, corner{node, c.weight}), total+c.weight
		}
	}
	for n := 0; n < len(kept) && total < 0.999; n++ {
		kept[n].weight /= total
	}
	return kept
}

// between returns the value at the corners' position.
func between(corners []corner, values []float32) (sum float32) {
	for _, c := range corners {
		sum += c.weight * values[c.node]
	}
	return sum
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
func exp(x float32) float32  { return float32(math.Exp(float64(x))) }
func abs(x float32) float32  { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// clamp is quicker than min and max, which must look for NaN.
func clamp(x, low, high float32) float32 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}
