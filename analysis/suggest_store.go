package analysis

import (
	"cmp"
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// store writes the members' voxels and brushes into the document, and lets the marks hold.
func (p *painter) store(ctx context.Context) error {
	err := parallel.For(ctx, len(p.members), func(_, n int) error { return p.storeMember(ctx, p.members[n]) })
	for n := range p.document.Features {
		feature, label := &p.document.Features[n], uint8(n+1)
		if feature.Painted != nil {
			feature.Painted.Basis = p.basis(p.marks, feature, label)
		}
		if feature.Cleanup != nil && len(feature.Cleanup.Edits) > 0 {
			p.overruleEdits(ctx, feature.Cleanup, label)
		}
	}
	for n := range p.document.Marks {
		p.document.Marks[n].Held = true
	}
	return cmp.Or(err, ctx.Err())
}

func (p *painter) storeMember(ctx context.Context, m *member) error {
	painted := &Painted{Voxels: p.encode(m.after), Imported: m.imported(), Elsewhere: m.elsewhere}
	if was := m.Painted; was != nil && was.Voxels == painted.Voxels && was.Brushes != nil && !m.brushesSelect() {
		painted.Brushes, painted.Cleanup = was.Brushes, was.Cleanup
	} else {
		brushes, err := p.fitBrushes(ctx, m.after, p.only)
		if err != nil {
			return err
		}
		m.Brushes, painted.Brushes, painted.Cleanup = brushes, cloneBrushes(brushes), p.cleanupFor(ctx, m.after, m.Reach)
	}
	if m.Painted == nil {
		// The other steps served the brushes that these voxels replace.
		own := cmp.Or(m.Cleanup, &Cleanup{})
		m.Cleanup = &Cleanup{Region: own.Region, Edits: own.Edits}
	}
	m.Painted = painted
	return nil
}

// overruleEdits adds edits where the earlier ones contradict a new mark, so that the later stroke wins.
func (p *painter) overruleEdits(ctx context.Context, c *Cleanup, label uint8) {
	wanted := p.newSet()
	p.marks.obey(wanted, label)
	edited := p.edit(ctx, wanted.Clone(), c.Edits)
	for n, wrong := range []*morph.Set{wanted.Clone().AndNot(edited), edited.Clone().AndNot(wanted)} {
		if runs := p.gridRuns(wrong.And(p.newMarks)); runs != nil {
			edit := voxelStroke(p.Grid, runs)
			edit.Erase = n == 1
			c.Edits = append(slices.Clip(c.Edits), edit)
		}
	}
}

// cleanupFor returns the clean-up that gives a selection by brushes about the grain of these voxels.
func (v *voi) cleanupFor(ctx context.Context, set *morph.Set, reach string) *Cleanup {
	const (
		// A feature is solid if this share of it lies deeper than two voxels.
		solidShare = 0.25
		// A speck is this share of the largest island.
		speckShare = 0.05
	)
	islands := set.Islands().Voxels
	if len(islands) == 0 {
		return nil
	}
	var c Cleanup
	voxel := min(v.finestSpacing(), maxCleanupMM/2)
	if float64(set.Erode(ctx, v.ball(2*voxel)).Count()) > solidShare*float64(set.Count()) {
		c.Smooth = roundTo(voxel, 0.1)
	}
	if reach != ReachEverywhere {
		speck := speckShare * float64(slices.Max(islands)) * v.Grid.VoxelML()
		c.MinIsland = roundTo(speck, speck/10)
	}
	return &c
}
