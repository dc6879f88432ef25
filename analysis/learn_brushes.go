package analysis

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/polygon"
	"github.com/cipd-project/cipd/analysis/internal/segment/rules"
)

// drawing gathers voxels of all subjects, in the units of the first, to fit the brushes of learnt features to.
// They are value brushes, since indexed points depend on each scan's axes.
type drawing struct {
	axes   []Axis
	voxels []drawnVoxel
}

type drawnVoxel struct {
	heights [maxAxes]float32
	// class is −1 for none, and ml is how much tissue the voxel stands for.
	class int
	ml    float32
}

func (d *drawing) begin(r *Result) { d.axes = slices.Clone(r.Axes) }

// add takes a share of a subject's examples.
func (d *drawing) add(v *voi, masks []*morph.Set, units *Scale, examples int) {
	const share = 20
	conversions := make([]conversion, len(d.axes))
	for n, axis := range d.axes {
		conversions[n] = v.conversion(axis.Name, units)
	}
	rest, random := v.tissue(v.holdsInBrain(masks)).Clone(), rand.New(rand.NewPCG(1, 1))
	for _, mask := range masks {
		rest.AndNot(mask)
	}
	for n, set := range append([]*morph.Set{rest}, masks...) {
		wanted := examples / share
		if n > 0 {
			wanted = wanted/2/len(masks) + 1
		}
		every := max(set.Count()/wanted, 1)
		v.eachSlot(set, func(slot int32) {
			if random.IntN(every) > 0 {
				return
			}
			voxel := drawnVoxel{class: n - 1, ml: float32(float64(every) * v.Grid.VoxelML())}
			for i, axis := range d.axes {
				value := (float64(v.Fields[i].Data[v.voxels[slot]]) - conversions[i].offset) / conversions[i].gain
				voxel.heights[i] = float32((value - axis.Min) / (axis.Max - axis.Min))
			}
			d.voxels = append(d.voxels, voxel)
		})
	}
}

// brushes returns those that select about the voxels of a class.
func (d *drawing) brushes(ctx context.Context, class int) ([]Brush, error) {
	// The model leaves out look-alikes, so the brushes need only show where the tissue lies.
	const hit, miss = 1, -0.4
	gains := make([]float32, len(d.voxels))
	for n, voxel := range d.voxels {
		if gains[n] = miss * voxel.ml; voxel.class == class {
			gains[n] = hit * voxel.ml
		}
	}
	if !slices.ContainsFunc(gains, func(gain float32) bool { return gain > 0 }) {
		return []Brush{}, nil
	}
	var canvases []canvas
	var views []rules.View
	for a, across := range d.axes {
		for b := a + 1; b < len(d.axes); b++ {
			up, view := d.axes[b], make(rules.View, len(d.voxels))
			for n := range view {
				view[n] = [2]float32{d.voxels[n].heights[a], d.voxels[n].heights[b]}
			}
			views, canvases = append(views, view), append(canvases, canvas{
				blank:  Brush{On: OnValues, Fields: []string{across.Name, up.Name}},
				origin: polygon.Point{across.Min, up.Min}, unit: polygon.Point{across.Max - across.Min, up.Max - up.Min},
			})
		}
	}
	return drawBrushes(ctx, canvases, views, gains)
}
