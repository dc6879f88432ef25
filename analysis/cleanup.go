package analysis

import (
	"context"
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// cleanUp runs the steps between the region and the edits, whose foreground is domain. It may change set, and its result is meaningless once ctx has ended.
func (v *voi) cleanUp(ctx context.Context, set, domain *morph.Set, c *Cleanup) *morph.Set {
	if c.Smooth > 0 {
		set = set.Majority(domain, v.ball(c.Smooth))
	}
	if c.Open > 0 {
		set = set.Open(ctx, v.ball(c.Open))
	}
	if len(c.Seeds) > 0 {
		set = v.seeded(set, c.Seeds)
	}
	if c.Close > 0 {
		set = set.Close(ctx, v.ball(c.Close))
	}
	if c.FillHoles {
		set = set.FillHoles()
	}
	set.And(domain)
	if c.Refine > 0 {
		set = set.Snap(ctx, domain, v.ball(c.Refine), v.image())
	}
	if c.MinIsland > 0 {
		islands, voxel := set.Islands(), v.Grid.VoxelML()
		set = islands.Keep(func(n int) bool { return float64(islands.Voxels[n])*voxel >= c.MinIsland })
	}
	return set
}

// edit paints and erases by hand, in order. It paints no background.
func (v *voi) edit(ctx context.Context, set *morph.Set, edits []Stroke) *morph.Set {
	for n := 0; n < len(edits) && ctx.Err() == nil; n++ {
		for _, run := range edits[n].runs(v.Grid) {
			run = v.fromGrid(run)
			for x := run.X; x < run.End; x++ {
				if edits[n].Erase || edits[n].Voxels != "" || v.foreground.Has(x, run.Y, run.Z) {
					set.Put(x, run.Y, run.Z, !edits[n].Erase)
				}
			}
		}
	}
	return set
}

// within returns the foreground voxels whose centres lie in the region. The caller must not change the set.
func (v *voi) within(region *Region) *morph.Set {
	if region == nil {
		return v.foreground
	}
	// The slack keeps a centre that lies on a face inside.
	const slack = 1e-6
	set, step := v.newSet(), v.Grid.Affine.Column(0)
	for z := range set.Size[2] {
		for y := range set.Size[1] {
			first, last := 0.0, float64(set.Size[0]-1)
			for axis, start := range v.position(0, y, z) {
				// Dividing by a step of zero gives infinities of the right signs.
				a, b := (region.Min[axis]-slack-start)/step[axis], (region.Max[axis]+slack-start)/step[axis]
				first, last = max(first, min(a, b)), min(last, max(a, b))
			}
			if first <= last {
				set.Add(morph.Run{X: int(math.Ceil(first)), End: int(last) + 1, Y: y, Z: z})
			}
		}
	}
	return set.And(v.foreground)
}

// seeded keeps the islands that hold a seed. A seed that is in none keeps those in the 26 voxels around it.
func (v *voi) seeded(set *morph.Set, seeds []volume.Vec3) *morph.Set {
	islands := set.Islands()
	kept := make([]bool, len(islands.Voxels))
	for _, seed := range seeds {
		x, y, z := v.nearest(seed)
		if n := islands.At(x, y, z); n >= 0 {
			kept[n] = true
			continue
		}
		for around := range 27 {
			if n := islands.At(x+around%3-1, y+around/3%3-1, z+around/9-1); n >= 0 {
				kept[n] = true
			}
		}
	}
	return islands.Keep(func(n int) bool { return kept[n] })
}

// image gives the heights of a voxel on the axes.
func (v *voi) image() morph.Image {
	return morph.Image{Channels: len(v.Axes), Read: func(x, y, z int, heights []float32) {
		index := v.gridIndex(x, y, z)
		for n := range heights {
			axis := &v.Axes[n]
			heights[n] = bounded((v.Fields[n].Data[index] - float32(axis.Min)) / float32(axis.Max-axis.Min))
		}
	}}
}

// bounded holds an outlier to half an axis beyond its ends.
func bounded(height float32) float32 {
	switch {
	case height > 1.5:
		return 1.5
	case height > -0.5:
		return height
	}
	return -0.5
}
