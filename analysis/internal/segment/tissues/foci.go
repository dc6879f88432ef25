package tissues

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// draft is a focus on the lattice.
type draft struct {
	kinds kinds
	// cells is nil if the kinds make no focus.
	cells *morph.Set
	// next are the kinds that lie mostly in and around the cells.
	next            kinds
	contrast, merit float64
}

// foci returns the best first. Each kind starts a few, alone and with those most like it. A draft is then
// replaced by that of the kinds that lie there, until it stays the same.
func (s *scan) foci(ctx context.Context) (foci []Tissue) {
	const rounds = 8
	l := newLattice(s)
	var open []kinds
	for kind, others := range s.others {
		seed := kinds(1) << kind
		open = append(open, seed)
		for n, other := range others[:min(len(others), 5)] {
			if seed |= 1 << other.centre; n == 1 || n == 4 {
				open = append(open, seed)
			}
		}
	}
	var settled []draft
	tried := map[kinds]bool{0: true}
	for round := range rounds {
		open = slices.DeleteFunc(open, func(k kinds) bool {
			repeated := tried[k]
			tried[k] = true
			return repeated
		})
		drafts := make([]draft, len(open))
		if parallel.For(ctx, len(open), func(_, n int) error { drafts[n] = s.draft(ctx, l, open[n], localShare); return nil }) != nil {
			return nil
		}
		for n, d := range drafts {
			if open[n] = d.next; d.merit > 0 && (round > 0 || d.next == d.kinds) {
				settled = append(settled, d)
			}
		}
	}
	slices.SortStableFunc(settled, func(a, b draft) int { return cmp.Compare(b.merit, a.merit) })
	var kept []draft
	for _, d := range settled {
		if len(kept) < maxFoci && !slices.ContainsFunc(kept, func(better draft) bool { return dice(d.cells, better.cells) > sameDice }) {
			kept = append(kept, d)
		}
	}
	if len(kept) > 0 {
		kept = slices.Insert(kept, 1, s.widen(ctx, l, kept[0]))
	}
	for _, d := range kept {
		foci = append(foci, s.tissue(Focus, s.finish(ctx, l, d)))
		foci[len(foci)-1].contrast = d.contrast
	}
	return distinct(foci)
}

// widen takes in a draft's faint surroundings, whose kinds are also found elsewhere, as oedema is like cortex.
func (s *scan) widen(ctx context.Context, l *lattice, d draft) draft {
	most := maxWidening * float64(d.cells.Count())
	for wide := s.draft(ctx, l, d.kinds, wideShare); wide.merit > 0 && float64(wide.cells.Count()) <= most; {
		if d = wide; d.next&^d.kinds == 0 {
			break
		}
		wide = s.draft(ctx, l, d.kinds|d.next, wideShare)
	}
	return d
}

func (s *scan) draft(ctx context.Context, l *lattice, chosen kinds, share float64) draft {
	d, all, domain := draft{kinds: chosen}, l.cellsOf(chosen), float64(l.domain.Count())
	bodies := all.Clone().Open(ctx, l.ball(bodyMM)).Islands()
	if len(bodies.Voxels) == 0 {
		return d
	}
	largest := float64(slices.Max(bodies.Voxels))
	if largest*l.spacing[0]*l.spacing[1]*l.spacing[2] < 1000*leastFocusML || largest > maxFocusShare*domain {
		return d
	}
	body := bodies.Keep(func(n int) bool { return float64(bodies.Voxels[n]) >= twinShare*largest })
	d.cells = body.Dilate(ctx, l.ball(fringeMM)).And(all).FillHoles().And(l.domain)
	place := d.cells.Dilate(ctx, l.ball(bodyMM)).And(l.domain)
	inside, around := l.census(d.cells), l.census(place)
	needed := float32(max(share, leastEnrichment*float64(place.Count())/domain))
	for kind, count := range around {
		if count > needed*l.counts[kind] {
			d.next |= 1 << kind
		}
		around[kind] -= inside[kind]
	}
	// It is the better the more of its kinds it holds, the more it stands out, and the larger it is.
	size, held := float64(d.cells.Count()), float64(d.cells.Overlap(all))/float64(all.Count())
	d.contrast = math.Sqrt(float64(meanOf(s.centres, inside).squareDistance(meanOf(s.centres, around))))
	if d.contrast >= leastContrast && size <= maxFocusShare*domain {
		d.merit = held * d.contrast * math.Cbrt(size)
	}
	return d
}

// finish decides the voxels at a draft's border one by one.
func (s *scan) finish(ctx context.Context, l *lattice, d draft) *morph.Set {
	var cell morph.Ball
	var half [3]float64
	for axis, stride := range l.stride {
		cell[axis], half[axis] = float64(min(stride-1, 1)), float64(stride-1)
	}
	core := l.voxelsIn(d.cells.Erode(ctx, cell), s.Domain)
	voxels := s.voxelsOf(d.kinds).And(l.voxelsIn(d.cells.Dilate(ctx, cell), s.Domain)).Or(core)
	return voxels.Majority(s.Domain, half).Touching(core).FillHoles().And(s.Domain)
}
