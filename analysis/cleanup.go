package analysis

import (
	"context"
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// cleanUp runs the steps after the region, whose foreground is domain. It may change set, and its result is meaningless once ctx has ended.
func (f *voi) cleanUp(ctx context.Context, set, domain *morph.Set, c *Cleanup) *morph.Set {
	if c.Smooth > 0 {
		set = set.Majority(domain, f.ball(c.Smooth))
	}
	if c.Open > 0 {
		set = set.Open(ctx, f.ball(c.Open))
	}
	if len(c.Seeds) > 0 {
		set = f.seeded(set, c.Seeds)
	}
	if c.Close > 0 {
		set = set.Close(ctx, f.ball(c.Close))
	}
	if c.FillHoles {
		set = set.FillHoles()
	}
	set.And(domain)
	if c.Refine > 0 {
		set = set.Snap(ctx, domain, f.ball(c.Refine), f.image())
	}
	if c.MinIsland > 0 {
		islands, voxel := set.Islands(), f.Grid.VoxelML()
		set = islands.Keep(func(n int) bool { return float64(islands.Voxels[n])*voxel >= c.MinIsland })
	}
	for _, edit := range c.Edits {
		if ctx.Err() != nil {
			break
		}
		edit.cover(f.Grid, func(i, j, k int) { set.Put(i-f.origin[0], j-f.origin[1], k-f.origin[2], !edit.Erase) })
	}
	return set.And(f.foreground)
}

// within returns the foreground voxels whose centres lie in the region. The caller must not change the set.
func (f *voi) within(region *Region) *morph.Set {
	if region == nil {
		return f.foreground
	}
	// The slack keeps a centre that lies on a face inside.
	const slack = 1e-6
	set, step := f.newSet(), f.Grid.Affine.Column(0)
	for z := range set.Size[2] {
		for y := range set.Size[1] {
			first, last := 0.0, float64(set.Size[0]-1)
			for axis, start := range f.position(0, y, z) {
				// Dividing by a step of zero gives infinities of the right signs.
				a, b := (region.Min[axis]-slack-start)/step[axis], (region.Max[axis]+slack-start)/step[axis]
				first, last = max(first, min(a, b)), min(last, max(a, b))
			}
			if first <= last {
				set.Add(morph.Run{X: int(math.Ceil(first)), End: int(last) + 1, Y: y, Z: z})
			}
		}
	}
	return set.And(f.foreground)
}

// seeded keeps the islands that hold a seed. A seed that is in none keeps those in the 26 voxels around it.
func (f *voi) seeded(set *morph.Set, seeds []volume.Vec3) *morph.Set {
	islands := set.Islands()
	kept := make([]bool, len(islands.Voxels))
	for _, seed := range seeds {
		x, y, z := f.nearest(seed)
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
func (f *voi) image() morph.Image {
	return morph.Image{Channels: len(f.Axes), Read: func(x, y, z int, heights []float32) {
		index := f.gridIndex(x, y, z)
		for n := range heights {
			axis := &f.Axes[n]
			heights[n] = bounded((f.Fields[n].Data[index] - float32(axis.Min)) / float32(axis.Max-axis.Min))
		}
	}}
}
