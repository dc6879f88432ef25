package analysis

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

const (
	selfTrainingRounds = 2
	// A feature is rare once it is outnumbered by so much among the marks, or in the scan.
	rareInMarks, rareInScan = 10, 25
)

// draft is a first guess at a feature's extent, on the lattice.
type draft struct {
	*survey
	label uint8
	// yes and no are the marked nodes that are, and are not, the feature.
	yes, no []int
	// own and others are all voxels that are marked so.
	own, others *morph.Set
	// against is the weight of no, where yes has 1.
	against float64
	// odds holds the model's log-odds for each node, and penalty what a lattice node's distance from the marks takes off.
	odds, penalty []float32
	guess         *morph.Set
}

// draft learns the feature from its marks, and then again from its own guess.
// The marks show one slice; the guess adds the tissues of all others, most of all those that only resemble the feature.
func (s *survey) draft(ctx context.Context, label uint8, random *rand.Rand) (*draft, error) {
	d := &draft{survey: s, label: label, odds: make([]float32, len(s.nodes))}
	for i, mark := range s.labels {
		if mark == label {
			d.yes = append(d.yes, s.lattice+i)
		} else {
			d.no = append(d.no, s.lattice+i)
		}
	}
	d.own, d.others = s.marked[label], s.newSet()
	for other, set := range s.marked {
		if set != nil && other != int(label) {
			d.others.Or(set)
		}
	}
	d.against = rarity(d.others.Count(), d.own.Count(), rareInMarks)
	d.penalty = make([]float32, s.lattice)
	// Most of a scan is not the feature, so any voxel is weak evidence against it, even if nothing else is marked.
	anywhere, _ := s.pick(random, 1000, s.cells)
	model := s.newTissueModel(random, d.yes, d.no, anywhere[:min(4, len(anywhere))])
	model.fit(weighted{d.yes, 1}, weighted{d.no, -d.against}, weighted{anywhere, -0.1})
	for round := range 1 + selfTrainingRounds {
		if round > 0 {
			model.fit(d.pseudoLabels(ctx, random)...)
		}
		if err := model.predict(ctx, d.odds); err != nil {
			return nil, err
		}
		d.calibrate()
		if round == 0 {
			d.penalty = d.distancePenalty(d.onMarkedSlice(d.shape(ctx)))
		}
		d.guess = d.shape(ctx)
	}
	return d, ctx.Err()
}

// pseudoLabels returns the marks, the core of the guess, and what lies well clear of it.
func (d *draft) pseudoLabels(ctx context.Context, random *rand.Rand) []weighted {
	const coreMM, haloMM = 2, 5
	core := d.guess.Erode(ctx, d.cellBall(coreMM))
	outside := d.cells.Clone().AndNot(d.guess.Dilate(ctx, d.cellBall(haloMM)))
	inside, _ := d.pick(random, 1000, core)
	groups := []weighted{{d.yes, 1}, {d.no, -d.against}, {inside, 1}}
	perNode := rarity(outside.Count(), d.guess.Count(), rareInScan) / float64(max(outside.Count(), 1))
	alike := d.alike().And(outside)
	for _, cells := range []*morph.Set{alike, outside.AndNot(alike)} {
		picked, standsFor := d.pick(random, 1500, cells)
		groups = append(groups, weighted{picked, -perNode * standsFor * float64(len(picked))})
	}
	return groups
}

// markDice is the Dice coefficient of a selection of the marked nodes, each counted for the voxels that it stands for.
func (d *draft) markDice(selected func(node int) bool) float64 {
	voxels := func(nodes []int, all int) float64 {
		found := 0
		for _, i := range nodes {
			found += int(bit(selected(i)))
		}
		return float64(found) * float64(all) / float64(max(len(nodes), 1))
	}
	own := d.own.Count()
	found := voxels(d.yes, own)
	return 2 * found / (found + float64(own) + voxels(d.no, d.others.Count()))
}

// calibrate lowers the odds as far as the marks demand. The fit is generous on purpose, which suits a
// compact feature and floods one that is thin or has close kin.
func (d *draft) calibrate() {
	const step, steps, tolerance = 0.25, 16, 0.025
	var scores [steps]float64
	for n := range scores {
		scores[n] = d.markDice(func(i int) bool { return d.odds[i] > float32(n)*step })
	}
	best := slices.Max(scores[:])
	shift := step * float32(slices.IndexFunc(scores[:], func(score float64) bool { return score >= best-tolerance }))
	for i := range d.odds {
		d.odds[i] -= shift
	}
}

// rarity is the weight of the examples against a feature, where those for it have 1. Equal weights keep
// the feature's faint edges, but for a rare feature a small share of errors is more than all of it.
func rarity(against, inFavour int, common float64) float64 {
	return min(max(float64(against)/float64(max(inFavour, 1))/common, 1), 50)
}

// alike returns the cells that the model cannot rule out.
func (d *draft) alike() *morph.Set {
	alike := morph.New(d.cells.Size)
	for i, odds := range d.odds[:d.lattice] {
		if odds > -3 {
			x, y, z := d.nodes[i].cell()
			alike.Put(x, y, z, true)
		}
	}
	return alike
}
