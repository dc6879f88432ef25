package analysis

import (
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/painting"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/volume"
)

// Input is a scan: a diffusion series, scalar fields, or both. The analysis lies
// on the grid of the series, or else on that of the first field. A [Result]
// shares the fields' data, so they must not change afterwards.
type Input struct {
	Diffusion *volume.Diffusion
	Fields    []volume.Field
	// Tensors takes the place of Diffusion where another program has fitted the series.
	Tensors *volume.Tensors
	// ADCSeries may be the diffusion series that Fields[ADCField] is the ADC of, where there is no Diffusion.
	// It is then judged, and with [Options.Motion] the field is computed again from the corrected series.
	ADCSeries *volume.Diffusion
	ADCField  int
	// Series may name, for each of Fields, the series that it is a volume of. Alignment moves a series as one.
	Series []string
	// Moves may have, by a field's name, the [Placement.Move] of an earlier alignment, which is then kept.
	Moves map[string]volume.Affine
}

// Axis is one of the parallel axes.
type Axis struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
	// Min and Max are the values, in Unit, that lie at 0 and at 1.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

// Normalize returns the height of a value on the axis, clamped to [0, 1].
func (a Axis) Normalize(value float64) float64 {
	return min(max((value-a.Min)/(a.Max-a.Min), 0), 1)
}

// Box is a block of voxels within a grid.
type Box struct {
	Origin [3]int `json:"origin"`
	Size   [3]int `json:"size"`
}

// Index returns where voxel (i, j, k) of the grid is stored in an array over the box, and whether it is in the box.
func (b Box) Index(i, j, k int) (n int, inside bool) {
	crop := volume.Grid{Size: b.Size}
	i, j, k = i-b.Origin[0], j-b.Origin[1], k-b.Origin[2]
	return crop.Index(i, j, k), crop.Contains(i, j, k)
}

// Result is a finished analysis. It must not be changed, and is safe for concurrent use.
type Result struct {
	Grid volume.Grid
	// Options has every default filled in.
	Options Options
	Axes    []Axis
	// Fields are the axes in order and then the rest, on Grid and in their own
	// units. They keep their values in the background.
	Fields []volume.Field
	// V1 is the R, A and S components of the main direction of diffusion, or nil.
	V1       []volume.Field
	Warnings []string
	Quality  Quality

	// inputWarnings counts the first of Warnings, which hold whatever the options.
	inputWarnings int
	scan          string
	// voxels holds the grid indices of the foreground, ascending. A "slot" is a position in it.
	voxels []int32
	box    Box
	// points has one set for each of Planes, in that order.
	points   []pointSet
	measured *measuredScan
	brain    *brainRegion
	midline  *foundMidline
	scales   *measuredScales
	recent   *recentSelections
	// r2 follows points.
	r2 []planeR2
}

// Scan returns a fingerprint of the input's voxels and geometry. It does not
// depend on the options, nor on the names or order of the fields.
func (r *Result) Scan() string { return r.scan }

// Voxels returns the number of foreground voxels.
func (r *Result) Voxels() int { return len(r.voxels) }

// Box returns the smallest block that holds the foreground.
func (r *Result) Box() Box { return r.box }

// Foreground returns the grid indices of the foreground voxels, ascending. The caller must not change them.
func (r *Result) Foreground() []int32 { return r.voxels }

// Bytes returns about how much memory the result holds once it has been painted on, and brushed by r².
func (r *Result) Bytes() int64 {
	fields := int64(len(r.Fields)+len(r.V1)) * int64(r.Grid.Len()) * 4
	recent := int64(maxRecent * volume.Grid{Size: r.box.Size}.Len() / 8)
	return fields + recent + int64(len(r.voxels))*int64(4+(bytesPerPoint+1)*len(r.points)) + painting.Bytes(len(r.voxels), len(r.channels()), r.box.Size)
}

// slot returns the position in r.voxels of a grid index, and whether it is foreground.
func (r *Result) slot(index int) (int, bool) {
	return slices.BinarySearch(r.voxels, int32(index))
}

// foregroundMask returns a byte for each voxel of the grid, 1 in the foreground.
func (r *Result) foregroundMask() []uint8 {
	mask := hugepage.Make[uint8](r.Grid.Len())
	for _, index := range r.voxels {
		mask[index] = 1
	}
	return mask
}

// fieldIndex returns the position in r.Fields of the field with that name in any letter case, or −1.
func (r *Result) fieldIndex(name string) int {
	return slices.IndexFunc(r.Fields, func(f volume.Field) bool { return sameName(f.Name, name) })
}
