package analysis

import (
	"context"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

const (
	// An eye holds a ball of fluid of eyeRadius mm. Unlike a ventricle or a wide
	// sulcus, it lies in front of eyeFront and below eyeTop, in radii from the centre.
	eyeRadius = 6
	eyeFront  = 0.35
	eyeTop    = 0.15
	// fluidFactor times the level is brighter than muscle and fat in a reference volume.
	fluidFactor = 1.2
	// crumbShare of the brain's size is the least that a separate piece must have.
	crumbShare = 0.02
)

// addEyes completes the weighted signal, which shows the folds of the brain but
// no fluid, with the eyes from the reference volume. It drops the crumbs of
// scalp and fat that would float around them.
func (a *Anatomy) addEyes(reference *Anatomy, grid volume.Grid) {
	// These take milliseconds, so they are not worth interrupting.
	ctx, spacing := context.Background(), grid.Spacing()
	ball := func(mm float64) morph.Ball { return morph.Ball{mm / spacing[0], mm / spacing[1], mm / spacing[2]} }

	pieces, largest := a.above(a.Level).Islands(), 0
	for _, voxels := range pieces.Voxels {
		largest = max(largest, voxels)
	}
	tissue := pieces.Keep(func(n int) bool { return float64(pieces.Voxels[n]) >= crumbShare*float64(largest) })
	// The voxels just outside a surface say where between them it lies.
	fringe := morph.Ball{1.8, 1.8, 1.8}
	head := tissue.Dilate(ctx, fringe).FillHoles()
	pools := reference.above(fluidFactor*reference.Level).AndNot(tissue).Open(ctx, ball(eyeRadius)).Islands()
	centres := make([]volume.Vec3, len(pools.Voxels))
	pools.Each(func(n int, run morph.Run) {
		middle := grid.Position(a.Origin[0]+(run.X+run.End-1)/2, a.Origin[1]+run.Y, a.Origin[2]+run.Z)
		centres[n] = centres[n].Add(middle.Scale(float64(run.End-run.X) / float64(pools.Voxels[n])))
	})
	eyes := pools.Keep(func(n int) bool {
		place := centres[n].Sub(volume.Vec3(reference.Sphere[:3])).Scale(1 / reference.Sphere[3])
		return place[1] > eyeFront && place[2] < eyeTop
	}).Dilate(ctx, fringe)

	box, gain := volume.Grid{Size: a.Size}, a.Level/(fluidFactor*reference.Level)
	for n, signal := range a.Signal {
		switch i, j, k := box.Coords(n); {
		case eyes.Has(i, j, k):
			a.Signal[n] = max(signal, uint8(min(gain*float64(reference.Signal[n]), 255*a.Level/tissueShare)))
		case !head.Has(i, j, k):
			a.Signal[n] = min(signal, uint8(255*a.Level/4))
		}
	}
}

// above returns the voxels with at least that signal, from 0 to 1.
func (a *Anatomy) above(level float64) *morph.Set {
	set, box := morph.New(a.Size), volume.Grid{Size: a.Size}
	for n, signal := range a.Signal {
		if float64(signal) >= 255*level {
			i, j, k := box.Coords(n)
			set.Put(i, j, k, true)
		}
	}
	return set
}
