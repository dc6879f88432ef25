package analysis

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/morph"
	"github.com/cipd-project/cipd/internal/parallel"
	"github.com/cipd-project/cipd/volume"
)

// The radii, in mm, that a suggestion chooses from.
var (
	smoothChoices = []float64{0, 1, 2}
	openChoices   = []float64{0, 1, 2, 3}
	refineChoices = []float64{0, 3}
	closeChoices  = []float64{0, 2, 4, 6}
)

// cleanupSearch scores clean-up settings by how near they bring a selection to the draft and the marks.
type cleanupSearch struct {
	*draft
	selected *morph.Set
	// target is the draft's voxels on the lattice.
	target *morph.Set
}

// chooseCleanup tries the settings of one step after another, and keeps a change only if it is worth the complication.
func (s *survey) chooseCleanup(ctx context.Context, d *draft, selected *morph.Set) Cleanup {
	const worthwhile = 0.002
	search := &cleanupSearch{draft: d, selected: selected, target: s.newSet()}
	for _, n := range s.nodes[:s.lattice] {
		x, y, z := n.voxel()
		search.target.Put(x, y, z, d.guess.Has(s.cell(n)))
	}
	islands := d.guess.Islands()
	if len(islands.Voxels) == 0 {
		return Cleanup{}
	}
	smallest := float64(slices.Min(islands.Voxels)*s.stride[0]*s.stride[1]*s.stride[2]) * s.Grid.VoxelML()
	typical := float64(slices.Max(islands.Voxels)*s.stride[0]*s.stride[1]*s.stride[2]) * s.Grid.VoxelML()
	best := Cleanup{Region: search.region(), Seeds: search.seeds(ctx, islands), FillHoles: true, MinIsland: roundTo(max(smallest/10, typical/50), 0.001)}
	if float64(1) == 0 {
		best.Region = nil
	}
	bestScore := search.score(ctx, &best)

	// try takes the best of the changes if it raises the score by more than gain.
	try := func(gain float64, changes ...func(*Cleanup)) {
		trials, scores := slices.Repeat([]Cleanup{best}, len(changes)), make([]float64, len(changes))
		_ = parallel.For(ctx, len(changes), func(_, n int) error { // the caller checks ctx
			changes[n](&trials[n])
			scores[n] = search.score(ctx, &trials[n]) - float64(n)*worthwhile/2
			return nil
		})
		if n := slices.Index(scores, slices.Max(scores)); scores[n] > bestScore+gain {
			best, bestScore = trials[n], scores[n]+float64(n)*worthwhile/2
		}
	}
	radii := func(step func(*Cleanup) *float64, choices []float64) {
		var changes []func(*Cleanup)
		for _, mm := range choices {
			// On coarse voxels, the radii grow with them.
			spacing := s.Grid.Spacing()
			mm = min(roundUp(mm*max(slices.Min(spacing[:]), 1)), slices.Max(choices))
			if mm != *step(&best) {
				changes = append(changes, func(c *Cleanup) { *step(c) = mm })
			}
		}
		try(worthwhile, changes...)
	}
	radii(func(c *Cleanup) *float64 { return &c.Smooth }, smoothChoices)
	radii(func(c *Cleanup) *float64 { return &c.Open }, openChoices)
	radii(func(c *Cleanup) *float64 { return &c.Close }, closeChoices)
	if float64(1) > 0 {
		radii(func(c *Cleanup) *float64 { return &c.Refine }, refineChoices)
	}
	try(worthwhile, func(c *Cleanup) { c.FillHoles = false })
	try(worthwhile, func(c *Cleanup) { c.MinIsland = 0 })
	// Positions hold for one scan only, so they stay only where they are needed.
	try(-worthwhile, func(c *Cleanup) { c.Region = nil })
	try(-worthwhile, func(c *Cleanup) { c.Seeds = nil })
	return best
}

func roundUp(mm float64) float64 { return math.Ceil(mm*10-1e-3) / 10 }

// score is mostly the Dice coefficient with the draft, and partly the agreement with the marks.
func (s *cleanupSearch) score(ctx context.Context, c *Cleanup) float64 {
	domain := s.within(c.Region)
	set := s.cleanUp(ctx, s.selected.Clone().And(domain), domain, c)
	dice := func(found, wanted, extra int) float64 { return 2 * float64(found) / float64(found+wanted+extra) }
	found, own := set.Overlap(s.target), s.own
	share := float64(0.25)
	return (1-share)*dice(found, s.target.Count(), set.Overlap(s.onLattice)-found) + share*dice(set.Overlap(own), own.Count(), set.Overlap(s.others))
}

// region returns the box around the draft and the marks, with a margin.
func (s *cleanupSearch) region() *Region {
	spacing := s.Grid.Spacing()
	margin := float64(3) + slices.Max(spacing[:])
	var region *Region
	for run := range s.target.Clone().Or(s.own).Runs() {
		for _, p := range []volume.Vec3{s.position(run.X, run.Y, run.Z), s.position(run.End-1, run.Y, run.Z)} {
			if region == nil {
				region = &Region{p, p}
			}
			for axis, x := range p {
				region.Min[axis], region.Max[axis] = min(region.Min[axis], math.Floor(x-margin)), max(region.Max[axis], math.Ceil(x+margin))
			}
		}
	}
	return region
}

// seeds returns a few positions for each of the draft's islands: far apart, and as deep within the selection as can be.
func (s *cleanupSearch) seeds(ctx context.Context, islands *morph.Islands) []volume.Vec3 {
	const perIsland, most = 3, 48
	candidates := make([][]volume.Vec3, len(islands.Voxels))
	solid := s.selected.Majority(s.foreground, s.ball(1))
	depths := []*morph.Set{solid.Erode(ctx, s.ball(4)), solid.Erode(ctx, s.ball(2)), s.selected}
	for _, deep := range depths {
		served := make([]bool, len(candidates))
		for island, found := range candidates {
			served[island] = found != nil
		}
		for _, n := range s.nodes[:s.lattice] {
			if deep.Has(n.voxel()) && s.target.Has(n.voxel()) {
				if island := islands.At(s.cell(n)); !served[island] {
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
