package analysis

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// The radii, in mm, that a suggestion chooses from besides 0.
var (
	smoothChoices = []float64{1, 2}
	openChoices   = []float64{1, 2, 3}
	closeChoices  = []float64{2, 4, maxSuggestedMM}
	refineChoices = []float64{3}
)

const maxSuggestedMM = 6

// worthwhile is the gain in score that pays for one more step, or a larger radius.
const worthwhile = 0.002

// cleanupSearch looks for the settings that bring a selection nearest to the draft and the marks.
type cleanupSearch struct {
	*draft
	selected, domain *morph.Set
	// target is the draft's voxels on the lattice.
	target *morph.Set
	// smoothed holds the selection after the slowest step, by its radius.
	smoothed sync.Map

	best      Cleanup
	bestScore float64
}

// chooseCleanup tries the settings of one step after another. Its result is meaningless once ctx has ended.
func (d *draft) chooseCleanup(ctx context.Context, selected, domain *morph.Set) Cleanup {
	s := &cleanupSearch{draft: d, selected: selected.And(domain), domain: domain, target: d.newSet()}
	for _, n := range d.nodes[:d.lattice] {
		x, y, z := n.voxel()
		s.target.Put(x, y, z, d.guess.Has(n.cell()) && domain.Has(x, y, z))
	}
	islands := d.guess.Islands()
	if len(islands.Voxels) == 0 {
		return Cleanup{}
	}
	cellML := float64(d.stride[0]*d.stride[1]*d.stride[2]) * d.Grid.VoxelML()
	speck := max(float64(slices.Min(islands.Voxels))/10, float64(slices.Max(islands.Voxels))/50) * cellML
	s.best = Cleanup{Seeds: s.seeds(ctx, islands), FillHoles: true, MinIsland: roundTo(speck, speck/10)}
	s.bestScore = s.score(ctx, s.best)

	s.tryRadii(ctx, smoothChoices, func(c *Cleanup, mm float64) { c.Smooth = mm })
	s.tryRadii(ctx, openChoices, func(c *Cleanup, mm float64) { c.Open = mm })
	s.tryRadii(ctx, closeChoices, func(c *Cleanup, mm float64) { c.Close = mm })
	s.try(ctx, worthwhile, func(c *Cleanup) { c.FillHoles = false }, func(c *Cleanup) { c.MinIsland = 0 })
	// Seeds hold for one scan only, so they stay only where they are needed.
	s.try(ctx, -worthwhile, func(c *Cleanup) { c.Seeds = nil })
	s.tryRadii(ctx, refineChoices, func(c *Cleanup, mm float64) { c.Refine = mm })
	return s.best
}

// tryRadii scales the radii up on coarse voxels, to at most the largest choice or one voxel.
func (s *cleanupSearch) tryRadii(ctx context.Context, choices []float64, set func(*Cleanup, float64)) {
	var radii []float64
	for _, mm := range choices {
		mm = min(mm*max(s.finestSpacing(), 1), max(slices.Max(choices), min(s.finestSpacing(), maxSuggestedMM)))
		radii = append(radii, math.Ceil(mm*10-1e-3)/10)
	}
	var changes []func(*Cleanup)
	for _, mm := range slices.Compact(radii) {
		changes = append(changes, func(c *Cleanup) { set(c, mm) })
	}
	s.try(ctx, worthwhile, changes...)
}

// try takes the best of the changes if it raises the score by more than gain. Earlier changes are preferred.
func (s *cleanupSearch) try(ctx context.Context, gain float64, changes ...func(*Cleanup)) {
	trials, scores := slices.Repeat([]Cleanup{s.best}, len(changes)), make([]float64, len(changes))
	_ = parallel.For(ctx, len(changes), func(_, n int) error { // fails only with ctx
		changes[n](&trials[n])
		scores[n] = s.score(ctx, trials[n])
		return nil
	})
	for n, score := range scores {
		if score > s.bestScore+gain {
			s.best, s.bestScore, gain = trials[n], score, worthwhile/2
		}
	}
}

// score is mostly the Dice coefficient with the draft, and partly that with the marks.
func (s *cleanupSearch) score(ctx context.Context, c Cleanup) float64 {
	const markShare = 0.25
	set := s.smoothedBy(ctx, c.Smooth).Clone()
	c.Smooth = 0
	set = s.cleanUp(ctx, set, s.domain, &c)
	dice := func(found, wanted, extra int) float64 {
		return 2 * float64(found) / float64(max(found+wanted+extra, 1))
	}
	found := set.Overlap(s.target)
	return (1-markShare)*dice(found, s.target.Count(), set.Overlap(s.onLattice)-found) +
		markShare*dice(set.Overlap(s.own), s.own.Count(), set.Overlap(s.others))
}

func (s *cleanupSearch) smoothedBy(ctx context.Context, mm float64) *morph.Set {
	set, ok := s.smoothed.Load(mm)
	if !ok {
		set = s.cleanUp(ctx, s.selected.Clone(), s.domain, &Cleanup{Smooth: mm})
		s.smoothed.Store(mm, set)
	}
	return set.(*morph.Set)
}

// seeds returns a few positions for each of the draft's islands: far apart, and as deep within the selection as can be.
func (s *cleanupSearch) seeds(ctx context.Context, islands *morph.Islands) []volume.Vec3 {
	const perIsland, most = 3, 48
	candidates := make([][]volume.Vec3, len(islands.Voxels))
	solid := s.smoothedBy(ctx, 1)
	depths := []*morph.Set{solid.Erode(ctx, s.ball(4)), solid.Erode(ctx, s.ball(2)), s.selected}
	for _, deep := range depths {
		served := make([]bool, len(candidates))
		for island, found := range candidates {
			served[island] = found != nil
		}
		for _, n := range s.nodes[:s.lattice] {
			if deep.Has(n.voxel()) && s.target.Has(n.voxel()) {
				if island := islands.At(n.cell()); !served[island] {
					candidates[island] = append(candidates[island], s.position(n.voxel()))
				}
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b []volume.Vec3) int { return len(b) - len(a) })
	var seeds []volume.Vec3
	for _, found := range candidates {
		// They are in storage order, so even steps spread them through the island.
		count := min(perIsland, len(found)/50+1, len(found), most-len(seeds))
		for n := range count {
			p := found[(2*n+1)*len(found)/(2*count)]
			seeds = append(seeds, volume.Vec3{roundTo(p[0], 0.01), roundTo(p[1], 0.01), roundTo(p[2], 0.01)})
		}
	}
	return seeds
}
