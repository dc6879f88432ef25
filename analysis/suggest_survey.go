package analysis

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

const (
	// latticeMM is the spacing at which a large scan is drafted.
	latticeMM = 2
	// A scan of fewer voxels than fewNodes is drafted whole, and none is drafted on more than manyNodes.
	fewNodes, manyNodes = 200_000, 1_200_000
	// markedNodes is the most voxels of one label that are learnt from.
	markedNodes = 2000
	// contextMM is the half-width of the box whose mean describes a voxel's surroundings.
	contextMM = 3
)

// node is a foreground voxel that a suggestion looks at.
type node struct {
	slot int32
	// at is its place in the VOI, and in its place in the lattice.
	at, in [3]int32
}

// survey is what the suggestions for all features share: a lattice of voxels, and the marks.
type survey struct {
	*voi
	only   string
	marked *[MarkNone + 1]*morph.Set
	// stride is the step of the lattice, in voxels.
	stride [3]int
	// cells is the lattice's foreground, and onLattice the same voxels in the VOI.
	cells, onLattice *morph.Set
	// nodes holds the lattice's voxels and then marked ones, whose labels follow.
	nodes   []node
	lattice int
	labels  []uint8
	// nodeOf holds the node of each cell of the lattice.
	nodeOf []int32
	// values holds, for each node, its standardised value on each axis and then the local means of those.
	values []float32
}

func (f *voi) newSurvey(ctx context.Context, marked *[MarkNone + 1]*morph.Set, only string) (*survey, error) {
	s := &survey{voi: f, only: only, marked: marked, stride: f.latticeStride(), onLattice: f.newSet()}
	var size [3]int
	for axis, n := range f.foreground.Size {
		size[axis] = (n + s.stride[axis] - 1) / s.stride[axis]
	}
	s.cells, s.nodeOf = morph.New(size), make([]int32, size[0]*size[1]*size[2])
	// The first foreground voxel of each cell stands for it, so that no cell of a thin scan is missed.
	slot := int32(0)
	for run := range f.foreground.Runs() {
		y, z := run.Y/s.stride[1], run.Z/s.stride[2]
		for x := run.X; x < run.End; x = (x/s.stride[0] + 1) * s.stride[0] {
			if !s.cells.Has(x/s.stride[0], y, z) {
				s.cells.Put(x/s.stride[0], y, z, true)
				s.nodeOf[x/s.stride[0]+size[0]*(y+size[1]*z)] = int32(len(s.nodes))
				s.onLattice.Put(x, run.Y, run.Z, true)
				s.nodes = append(s.nodes, s.newNode(int(slot)+x-run.X, x, run.Y, run.Z))
			}
		}
		slot += int32(run.End - run.X)
	}
	s.lattice = len(s.nodes)
	for label, set := range marked {
		if set != nil {
			s.addMarks(uint8(label), set)
		}
	}
	return s, s.measure(ctx)
}

func (f *voi) latticeStride() [3]int {
	stride := [3]int{1, 1, 1}
	for mm := float64(latticeMM); len(f.voxels) > fewNodes; mm *= 1.2 {
		for axis, voxels := range f.ball(mm) {
			stride[axis] = max(int(math.Round(voxels)), 1)
		}
		if len(f.voxels)/(stride[0]*stride[1]*stride[2]) <= manyNodes {
			break
		}
	}
	return stride
}

func (s *survey) addMarks(label uint8, set *morph.Set) {
	random, left, wanted := rand.New(rand.NewPCG(2, 2)), set.Count(), markedNodes
	for run := range set.Runs() {
		for x := run.X; x < run.End; x++ {
			if random.IntN(left) < wanted {
				slot, _ := s.slot(s.gridIndex(x, run.Y, run.Z))
				s.nodes = append(s.nodes, s.newNode(slot, x, run.Y, run.Z))
				s.labels = append(s.labels, label)
				wanted--
			}
			left--
		}
	}
}

func (s *survey) newNode(slot, x, y, z int) node {
	return node{int32(slot), [3]int32{int32(x), int32(y), int32(z)}, [3]int32{int32(x / s.stride[0]), int32(y / s.stride[1]), int32(z / s.stride[2])}}
}

// voxel returns the node's place in the VOI.
func (n node) voxel() (x, y, z int) { return int(n.at[0]), int(n.at[1]), int(n.at[2]) }

// cell returns the node's place in the lattice.
func (n node) cell() (x, y, z int) { return int(n.in[0]), int(n.in[1]), int(n.in[2]) }

// cellBall returns a radius in cells of the lattice, and at least one along the finest axis.
func (s *survey) cellBall(mm float64) morph.Ball {
	ball := s.ball(mm)
	for axis := range ball {
		ball[axis] /= float64(s.stride[axis])
	}
	if finest := slices.Max(ball[:]); finest > 0 && finest < 1 {
		for axis := range ball {
			ball[axis] /= finest
		}
	}
	return ball
}

// measure fills in values.
func (s *survey) measure(ctx context.Context) error {
	axes := len(s.Axes)
	s.values = make([]float32, len(s.nodes)*2*axes)
	share := make([]float32, len(s.nodes))
	err := parallel.For(ctx, axes+1, func(_, axis int) error {
		block := morph.Around(s.foreground, [3]int{})
		if axis == axes {
			block.Fill(s.foreground, 1)
		} else {
			s.fillWithAxis(block, s.foreground, axis)
			for i, n := range s.nodes {
				s.values[2*axes*i+axis] = block.Values[block.Index(n.voxel())]
			}
		}
		block.Blur(s.ball(contextMM))
		for i, n := range s.nodes {
			if mean := block.Values[block.Index(n.voxel())]; axis == axes {
				share[i] = mean
			} else {
				s.values[2*axes*i+axes+axis] = mean
			}
		}
		return nil
	})
	for axis := range axes {
		var sum, squares float64
		for i := range s.lattice {
			v := float64(s.values[2*axes*i+axis])
			sum, squares = sum+v, squares+v*v
		}
		mean := sum / float64(s.lattice)
		scale := float32(1 / math.Sqrt(max(squares/float64(s.lattice)-mean*mean, 1e-6)))
		for i := range s.nodes {
			v := s.values[2*axes*i+axis:]
			v[0], v[axes] = (v[0]-float32(mean))*scale, (v[axes]/share[i]-float32(mean))*scale
		}
	}
	return err
}

// fillWithAxis gives the voxels of a set their heights on an axis, with outliers held to half an axis beyond its ends.
func (f *voi) fillWithAxis(block *morph.Block, set *morph.Set, axis int) {
	low, scale := float32(f.Axes[axis].Min), float32(1/(f.Axes[axis].Max-f.Axes[axis].Min))
	for whole := range set.Runs() {
		if run, heights := block.Clip(whole); heights != nil {
			for i, v := range f.Fields[axis].Data[f.gridIndex(run.X, run.Y, run.Z):][:len(heights)] {
				heights[i] = bounded((v - low) * scale)
			}
		}
	}
}

func bounded(height float32) float32 {
	switch {
	case height > 1.5:
		return 1.5
	case height > -0.5:
		return height
	}
	return -0.5
}

// pick returns about n of the lattice's nodes in a set of cells, and how many nodes each stands for.
func (s *survey) pick(random *rand.Rand, n int, cells *morph.Set) (picked []int, standsFor float64) {
	for i, candidate := range s.nodes[:s.lattice] {
		if cells.Has(candidate.cell()) {
			picked = append(picked, i)
		}
	}
	all := len(picked)
	n = min(n, all)
	for i := range n {
		j := i + random.IntN(all-i)
		picked[i], picked[j] = picked[j], picked[i]
	}
	return picked[:n], float64(all) / float64(max(n, 1))
}

// cellImage gives the standardised values of a cell.
func (s *survey) cellImage() morph.Image {
	return morph.Image{Channels: len(s.Axes), Read: func(x, y, z int, values []float32) {
		copy(values, s.values[2*len(s.Axes)*int(s.nodeOf[x+s.cells.Size[0]*(y+s.cells.Size[1]*z)]):])
	}}
}
