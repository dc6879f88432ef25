package painting

import (
	"cmp"
	"maps"
	"slices"
)

// AnyAxis is the axis of marks that came as a volume, in which outlines must be recognised.
const AnyAxis = -1

// Outline is the marks of a closed stroke: a feature's whole section on one slice.
type Outline struct {
	Label  uint8
	Axis   int
	Voxels []int32
	// New says that the current labels do not follow from it yet.
	New bool
}

// inference collects the marks that follow from outlines.
type inference struct {
	*solver
	// marked holds each voxel's mark plus 1, or 0.
	marked []uint8
	// Inside comes before outside, so that one feature's rim leaves another's inside alone.
	inside, outside []Mark
}

// inferFromOutlines marks the rim around each outline as no feature. Between the outlines of a feature on
// successive slices it marks what the shape-based interpolation of Raya and Udupa (IEEE TMI 9, 1990) leaves in no doubt.
func (v *solver) inferFromOutlines() (marks []Mark) {
	if len(v.Outlines) == 0 {
		return nil
	}
	in := &inference{solver: v, marked: make([]uint8, v.Voxels())}
	for _, mark := range v.Marks {
		in.marked[mark.Voxel] = mark.Label + 1
	}
	for n := range v.Features {
		for axis := range 3 {
			in.fillBetween(uint8(n+1), in.sections(uint8(n+1), axis))
		}
	}
	for _, mark := range slices.Concat(in.inside, in.outside) {
		if in.marked[mark.Voxel] == 0 {
			in.marked[mark.Voxel], marks = mark.Label+1, append(marks, mark)
		}
	}
	return marks
}

// sections returns the label's outlined areas across an axis, slice by slice.
func (in *inference) sections(label uint8, axis int) (bySlice [][]*section) {
	u, v := (axis+1)%3, (axis+2)%3
	drawn := map[int]map[[2]int]*Outline{}
	for n := range in.Outlines {
		o := &in.Outlines[n]
		for i := 0; i < len(o.Voxels) && o.Label == label && (o.Axis == axis || o.Axis == AnyAxis); i++ {
			at, cell := in.fine.place(o.Voxels[i]), in.fine.cell[o.Voxels[i]]
			// A slice between two marked ones has nothing to fill.
			if o.Axis == AnyAxis && in.hasMark(cell-int32(in.fine.step[axis]), label) && in.hasMark(cell+int32(in.fine.step[axis]), label) {
				continue
			}
			if drawn[at[axis]] == nil {
				drawn[at[axis]] = map[[2]int]*Outline{}
			}
			drawn[at[axis]][[2]int{at[u], at[v]}] = o
		}
	}
	for _, slice := range slices.Sorted(maps.Keys(drawn)) {
		var sections []*section
		left := drawn[slice]
		for _, start := range slices.SortedFunc(maps.Keys(left), func(a, b [2]int) int { return cmp.Or(a[1]-b[1], a[0]-b[0]) }) {
			s := &section{axis: axis, slice: slice}
			s.points = flood(start, func(p [2]int) bool {
				o := left[p]
				if delete(left, p); o != nil {
					s.bordered, s.isNew = s.bordered || o.Axis == axis, s.isNew || o.New
				}
				return o != nil
			})
			if s.points != nil && in.isOutline(s, label) {
				sections = append(sections, s)
			}
		}
		if sections != nil {
			bySlice = append(bySlice, sections)
		}
	}
	return bySlice
}

func (in *inference) hasMark(cell int32, label uint8) bool {
	voxel := in.fine.node[cell]
	return voxel >= 0 && in.marked[voxel] == label+1
}

// isOutline tells a section of a feature from a line, and from a patch that was added to a larger section.
// In a label volume, it also finds whether the section's border is marked.
func (in *inference) isOutline(s *section, label uint8) bool {
	if s.bordered {
		seen, current := map[int32]bool{}, 0
		for _, start := range s.points {
			current += len(flood(start, func(p [2]int) bool {
				voxel := in.voxelAt(s.axis, s.slice, p)
				fresh := voxel >= 0 && in.Current[voxel] == label && !seen[voxel]
				seen[voxel] = seen[voxel] || fresh
				return fresh
			}))
		}
		return 2*len(s.points) >= current
	}
	// Fewer voxels are a click, and a line has many sides for its area.
	const leastArea, widerThanPen = 9, 3
	perimeter, marked := 0, 0
	for _, p := range s.points {
		for _, side := range sides {
			if voxel := in.voxelAt(s.axis, s.slice, [2]int{p[0] + side[0], p[1] + side[1]}); voxel >= 0 && in.marked[voxel] != label+1 {
				if perimeter++; in.marked[voxel] != 0 {
					marked++
				}
			}
		}
	}
	s.bordered = marked > 0 && 10*marked >= 9*perimeter
	return len(s.points) >= leastArea && (s.bordered || len(s.points) > widerThanPen*perimeter && perimeter > 0)
}

func (in *inference) fillBetween(label uint8, bySlice [][]*section) {
	// Outside one feature may be inside another that is still to be found.
	alone := true
	for n, other := range in.Features {
		alone = alone && (n+1 == int(label) || other.Continued)
	}
	for n, sections := range bySlice {
		for _, a := range sections {
			if a.bordered = a.bordered && alone; a.bordered {
				in.markRim(label, a)
			}
			for i := 0; n > 0 && i < len(bySlice[n-1]); i++ {
				in.interpolate(label, bySlice[n-1][i], a)
			}
		}
	}
}

// add leaves out what another feature has now.
func (in *inference) add(list *[]Mark, feature uint8, mark Mark, isNew bool) {
	if current := in.Current[mark.Voxel]; current == None || current == feature || mark.Label == feature && current != Barred {
		mark.Corrects = isNew && current != mark.Label
		if mark.inferred || mark.Corrects || current == mark.Label {
			*list = append(*list, mark)
		}
	}
}

func (in *inference) markRim(label uint8, s *section) {
	for _, p := range s.points {
		for _, side := range sides {
			for _, by := range []int{1, 2} {
				if voxel := in.voxelAt(s.axis, s.slice, [2]int{p[0] + by*side[0], p[1] + by*side[1]}); voxel >= 0 {
					in.add(&in.outside, label, Mark{Voxel: voxel, Label: None}, s.isNew)
				}
			}
		}
	}
}
