package learnt

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// Rule turns a group's odds into voxels, in the order of these fields. Lengths are radii in mm.
type Rule struct {
	// Level is the least log-odds that a voxel needs.
	Level float64
	// Open cuts thinner bridges before the pieces are weighed. Those that are kept get back what it took from them.
	Open float64
	// A piece weighs the sum of its odds above Level. It is kept if it has Share of the heaviest's weight, and LeastML.
	Share, LeastML float64
	FillHoles      bool
	// Adapt is how often the odds are then adapted to the result, and all that is done again.
	Adapt int
}

// Apply returns the voxels of the group.
func (r Rule) Apply(ctx context.Context, p *Prediction) (*morph.Set, error) {
	found, even := r.finish(ctx, p.scan, p.block()), r
	even.Level = 0
	for round := 0; round < r.Adapt && found.Count() > 0; round++ {
		adapted, err := p.adapt(ctx, found, r.Level)
		if err != nil {
			return nil, err
		}
		found = even.finish(ctx, p.scan, adapted.block())
	}
	return found, ctx.Err()
}

func (p *Prediction) block() *morph.Block {
	block := morph.Around(p.scan.Domain, [3]int{})
	p.scan.each(block, func(first int, values []float32) { copy(values, p.odds[first:]) })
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
	// Thin is the share that cutting its bridges would lose.
	Thin float64
}

const bridgeMM = 3

// ShapeOf measures a mask that is not empty.
func (s *Scan) ShapeOf(ctx context.Context, mask *morph.Set) Shape {
	// The smallest pieces, which together make up this share, do not matter.
	const crumbs = 0.05
	sizes, count := slices.Sorted(slices.Values(mask.Islands().Voxels)), mask.Count()
	least := 0
	for sum := sizes[0]; float64(sum) <= crumbs*float64(count); sum += sizes[least] {
		least++
	}
	thick := mask.Open(ctx, s.voxelsIn(bridgeMM)).Dilate(ctx, s.voxelsIn(2*bridgeMM))
	return Shape{
		Thin:  1 - float64(thick.Overlap(mask))/float64(count),
		Share: float64(sizes[least]) / float64(sizes[len(sizes)-1]), LeastML: float64(sizes[least]) * s.voxelML(),
		Holes: float64(mask.FillHoles().Count()-count) / float64(count),
	}
}

// Candidates returns the rules that are worth trying on a group whose masks have these shapes, the plainest first.
func Candidates(shapes []Shape, subjects int) (rules []Rule) {
	const (
		// A new subject may have pieces that are this much smaller than any that was seen.
		shareMargin, sizeMargin = 0.3, 0.02
		solid, mostThin         = 0.02, 0.1
		rounds                  = 3
	)
	base := Rule{FillHoles: true}
	for n, shape := range shapes {
		if n == 0 {
			base.Share, base.LeastML = shareMargin*shape.Share, sizeMargin*shape.LeastML
		}
		base.Share, base.LeastML = min(base.Share, shareMargin*shape.Share), min(base.LeastML, sizeMargin*shape.LeastML)
		base.FillHoles = base.FillHoles && shape.Holes < solid
	}
	// Bridges are cut only where the masks themselves are thick.
	if !slices.ContainsFunc(shapes, func(s Shape) bool { return s.Thin > mostThin }) {
		base.Open = bridgeMM
	}
	for _, base.Level = range []float64{0, 1, -1, 2, 3, 4, 5} {
		rules = append(rules, base)
	}
	base.Adapt = rounds
	levels := []float64{-0.5, 1.5}
	// A network of one subject is too sure that what looks otherwise is no feature, and its own scan cannot show that.
	if subjects == 1 {
		levels = []float64{-1.5}
	}
	for _, base.Level = range levels {
		rules = append(rules, base)
	}
	return rules
}

// Try returns, for each rule, the Dice of each class of the group with its mask.
func (p *Prediction) Try(ctx context.Context, rules []Rule, masks []*morph.Set) (dice [][]float64, err error) {
	parts := p.Parts()
	for _, rule := range rules {
		whole, err := rule.Apply(ctx, p)
		if err != nil {
			return nil, err
		}
		row := make([]float64, len(masks))
		for i, mask := range masks {
			found := parts[i].Clone().And(whole)
			if row[i] = 1; found.Count()+mask.Count() > 0 {
				row[i] = 2 * float64(found.Overlap(mask)) / float64(found.Count()+mask.Count())
			}
		}
		dice = append(dice, row)
	}
	return dice, nil
}
