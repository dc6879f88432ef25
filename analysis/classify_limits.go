package analysis

import (
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// bounds is what the limits of one document refer to, each worked out once and under one set of marks.
type bounds struct {
	document *Document
	brain    *morph.Set
	// extents holds those of the features with an ID, by their place.
	extents map[int]*morph.Set
}

// extent returns all that a feature would have if none covered it. The caller must not change the set.
func (v *voi) extent(ctx context.Context, n int, marks *markSets) (set *morph.Set, err error) {
	feature := &v.bounds.document.Features[n]
	if known := v.bounds.extents[n]; known != nil {
		return known, nil
	}
	if feature.Locked != nil {
		set = v.decode(feature.Locked.Voxels).Or(v.decode(feature.Locked.Covered))
	} else if set, err = v.selectFeature(ctx, feature, marks, uint8(n+1)); err != nil {
		return nil, err
	}
	if feature.ID != "" {
		v.bounds.extents[n] = set
	}
	return set, nil
}

// allowed returns the voxels that meet all of a feature's limits, or nil if it has none.
func (v *voi) allowed(ctx context.Context, feature *Feature, marks *markSets) (allowed *morph.Set, err error) {
	if len(feature.Limits) > 0 {
		allowed = v.newSet().Complement()
	}
	for _, limit := range feature.Limits {
		var bound *morph.Set
		if limit.Brain == 0 {
			bound, err = v.extent(ctx, v.bounds.document.featureWithID(limit.Feature), marks)
		} else if bound, err = v.brainSet(); err != nil {
			err = fmt.Errorf("%w: %q is limited by the brain, and %w; remove that limit", ErrDocument, feature.Name, err)
		}
		switch {
		case err != nil:
			return nil, err
		case limit.Outside:
			allowed.AndNot(bound)
		default:
			allowed.And(bound)
		}
	}
	return allowed, nil
}

// brainSet returns the part of the brain region that lies in the VOI.
func (v *voi) brainSet() (*morph.Set, error) {
	if v.bounds.brain != nil {
		return v.bounds.brain, nil
	}
	brain, err := v.Brain()
	if err != nil {
		return nil, err
	}
	set := v.newSet()
	for _, run := range brain.runs {
		run = v.fromGrid(run)
		if run.Y >= 0 && run.Y < set.Size[1] && run.Z >= 0 && run.Z < set.Size[2] {
			run.X, run.End = max(run.X, 0), min(run.End, set.Size[0])
			set.Add(run)
		}
	}
	v.bounds.brain = set
	return set, nil
}

// coveredPart returns what a feature that limits may name has beside its visible runs, so that locking it changes no other.
func (r *Result) coveredPart(ctx context.Context, d *Document, n int, visible []morph.Run) (Voxels, error) {
	if d.Features[n].ID == "" {
		return "", nil
	}
	held := d.marksHeld(true)
	v := r.voiFor(ctx, d, held)
	whole, err := v.extent(ctx, n, v.markSets(ctx, held))
	if err != nil {
		return "", err
	}
	return v.encode(whole.Clone().AndNot(v.setOf(visible))), nil
}

// solveNested is solve for members that may lie within each other. The solver gives each
// voxel to one of them, so an outer member lends its voxels to those within it, and is given them back.
func (p *painter) solveNested(ctx context.Context) error {
	turns, whole := p.document.turns(), map[*member]*morph.Set{}
	innerFirst := slices.SortedFunc(slices.Values(p.members), func(a, b *member) int {
		return slices.Index(turns, int(a.label)-1) - slices.Index(turns, int(b.label)-1)
	})
	eachPair := func(visit func(inner, outer *member)) {
		for _, outer := range innerFirst {
			for _, inner := range innerFirst {
				if inner.liesWithin(outer.Feature) {
					visit(inner, outer)
				}
			}
		}
	}
	for _, m := range p.members {
		whole[m] = m.before
	}
	eachPair(func(inner, outer *member) {
		if whole[inner] != nil && outer.before != nil {
			outer.before = outer.before.Clone().AndNot(whole[inner])
		}
	})
	if err := p.solve(ctx); err != nil {
		return err
	}
	eachPair(func(inner, outer *member) {
		lent := inner.after.Clone()
		if whole[outer] != nil {
			lent.And(whole[outer])
		}
		outer.after.Or(lent)
	})
	return nil
}
