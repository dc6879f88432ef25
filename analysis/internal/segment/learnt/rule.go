package learnt

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// Rule turns a group's odds into voxels, in the order of these fields. Lengths are radii in mm.
type Rule struct {
	// Smooth averages the odds, and Level is the least that a voxel needs.
	Smooth, Level float64
	// Open cuts thinner bridges before the pieces are weighed. Those that are kept get back what it took from them.
	Open float64
	// A piece weighs the sum of its odds above Level. It is kept if it has Share of the heaviest's weight, and LeastML.
	Share, LeastML float64
	FillHoles      bool
}

// Apply returns the voxels of the group.
func (r Rule) Apply(ctx context.Context, p *Prediction) *morph.Set {
	return r.finish(ctx, p.scan, p.smoothed(r.Smooth))
}

// smoothed counts what lies outside the domain as even odds.
func (p *Prediction) smoothed(mm float64) *morph.Block {
	block := morph.Around(p.scan.Domain, [3]int{})
	p.scan.each(block, func(first int, values []float32) { copy(values, p.odds[first:]) })
	if mm > 0 {
		block.Blur(p.scan.voxelsIn(mm))
	}
	return block
}

func (r Rule) finish(ctx context.Context, s *Scan, odds *morph.Block) *morph.Set {
	all := odds.Above(s.Domain, float32(r.Level))
	cores := all
	if r.Open > 0 {
		cores = all.Open(ctx, s.voxelsIn(r.Open))
	}
	islands := cores.Islands()
	weights, heaviest := make([]float64, len(islands.Voxels)), 0.0
	islands.Each(func(island int, run morph.Run) {
		_, values := odds.Clip(run)
		for _, value := range values {
			weights[island] += float64(value) - r.Level
		}
		heaviest = max(heaviest, weights[island])
	})
	kept := islands.Keep(func(n int) bool {
		return weights[n] >= r.Share*heaviest && float64(islands.Voxels[n])*s.voxelML() >= r.LeastML
	})
	if r.Open > 0 {
		kept = all.And(kept.Dilate(ctx, s.voxelsIn(2*r.Open))).Touching(kept)
	}
	if r.FillHoles {
		kept = kept.FillHoles().And(s.Domain)
	}
	return kept
}

// Shape is what one mask of a group says about its pieces.
type Shape struct {
	// Share and LeastML are the size of its smallest piece that matters, beside its largest and in itself.
	Share, LeastML float64
	// Holes is the share that filling its cavities would add.
	Holes float64
}

// ShapeOf measures a mask that is not empty.
func (s *Scan) ShapeOf(mask *morph.Set) Shape {
	// The smallest pieces, which together make up this share, do not matter.
	const crumbs = 0.05
	sizes, count := slices.Sorted(slices.Values(mask.Islands().Voxels)), mask.Count()
	least := 0
	for sum := sizes[0]; float64(sum) <= crumbs*float64(count); sum += sizes[least] {
		least++
	}
	return Shape{
		Share: float64(sizes[least]) / float64(sizes[len(sizes)-1]), LeastML: float64(sizes[least]) * s.voxelML(),
		Holes: float64(mask.FillHoles().Count()-count) / float64(count),
	}
}

// Candidates returns the rules that are worth trying on a group whose masks have these shapes, the plainest first.
func Candidates(shapes []Shape) (rules []Rule) {
	const (
		// A new subject may have pieces that are this much smaller than any that was seen.
		shareMargin, sizeMargin = 0.3, 0.02
		solid                   = 0.02
	)
	base := Rule{FillHoles: true}
	for n, shape := range shapes {
		if n == 0 {
			base.Share, base.LeastML = shareMargin*shape.Share, sizeMargin*shape.LeastML
		}
		base.Share, base.LeastML = min(base.Share, shareMargin*shape.Share), min(base.LeastML, sizeMargin*shape.LeastML)
		base.FillHoles = base.FillHoles && shape.Holes < solid
	}
	for _, base.Smooth = range []float64{0, 1.5} {
		for _, base.Open = range []float64{0, 3} {
			for _, base.Level = range []float64{0, 1, -1, 2, -2, 3, 4, 5} {
				rules = append(rules, base)
			}
		}
	}
	return rules
}

// Try returns, for each rule, the Dice of each class of the group with its mask.
func (p *Prediction) Try(ctx context.Context, rules []Rule, masks []*morph.Set) (dice [][]float64) {
	parts := p.Parts()
	var odds *morph.Block
	for n, rule := range rules {
		if ctx.Err() != nil {
			return nil
		}
		if n == 0 || rule.Smooth != rules[n-1].Smooth {
			odds = p.smoothed(rule.Smooth)
		}
		whole, row := rule.finish(ctx, p.scan, odds), make([]float64, len(masks))
		for i, mask := range masks {
			found := parts[i].Clone().And(whole)
			if row[i] = 1; found.Count()+mask.Count() > 0 {
				row[i] = 2 * float64(found.Overlap(mask)) / float64(found.Count()+mask.Count())
			}
		}
		dice = append(dice, row)
	}
	return dice
}
