package analysis

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/learnt"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// group is the classes that are found as one thing.
type group struct {
	classes []int
	rules   []learnt.Rule
	// dice is by subject, rule and class.
	dice [][][]float64
}

// touchingShare of a class's rim must be another class for the two to be parts of one thing.
const touchingShare = 0.15

// joined returns the groups of classes that touch.
func joined(count int, touches func(a, b int) bool) (groups [][]int) {
	for n := range count {
		own := []int{n}
		groups = slices.DeleteFunc(groups, func(group []int) bool {
			joins := slices.ContainsFunc(group, func(other int) bool { return touches(n, other) || touches(other, n) })
			if joins {
				own = append(own, group...)
			}
			return joins
		})
		groups = append(groups, slices.Sorted(slices.Values(own)))
	}
	return groups
}

func (l *learner) touching() [][]int {
	return joined(len(l.classes), func(a, b int) bool {
		return float64(l.classes[a].touches[b]) > touchingShare*float64(l.classes[a].rim)
	})
}

// noteShapes measures the groups as they are known so far.
func (l *learner) noteShapes(ctx context.Context, scan *learnt.Scan, masks []*morph.Set) {
	for _, classes := range l.touching() {
		whole := morph.New(scan.Domain.Size)
		for _, n := range classes {
			whole.Or(masks[n])
		}
		if c := l.classes[classes[0]]; whole.Count() > 0 {
			c.shapes = append(c.shapes, scan.ShapeOf(ctx, whole))
		}
	}
}

func (l *learner) formGroups() {
	for _, classes := range l.touching() {
		var shapes []learnt.Shape
		var outputs []int
		for _, n := range classes {
			shapes, outputs = append(shapes, l.classes[n].shapes...), append(outputs, n+1)
		}
		l.groups = append(l.groups, &group{classes: classes, rules: learnt.Candidates(shapes)})
		l.preset.Model.Groups = append(l.preset.Model.Groups, ModelGroup{Outputs: outputs})
	}
}

// check tries every rule on one subject, with a network that has not seen it unless there is no other.
func (l *learner) check(ctx context.Context, subject int, _ string, v *voi, mask *volume.Segments) error {
	others := l.examples
	if len(others) > 1 {
		others = slices.Delete(slices.Clone(others), subject, subject+1)
	}
	network, err := l.train(ctx, others)
	if err != nil {
		return err
	}
	if v, err = l.renamed(v); err != nil {
		return err
	}
	masks, err := l.masksOf(v, mask)
	if err != nil {
		return err
	}
	scan, err := v.modelScan(ctx, l.preset.Model)
	if err != nil {
		return err
	}
	predictions, err := network.Predict(ctx, scan, l.preset.Model.outputs())
	if err != nil {
		return err
	}
	for n, g := range l.groups {
		var own []*morph.Set
		for _, class := range g.classes {
			own = append(own, masks[class])
		}
		dice, err := predictions[n].Try(ctx, g.rules, own)
		if err != nil {
			return err
		}
		g.dice = append(g.dice, dice)
	}
	return nil
}

// best returns the rule with the highest Dice over all subjects but one, which may be −1.
func (g *group) best(without int) (best int) {
	// A later rule is less plain, and must gain this much on average.
	const gain = 0.002
	// On the subject that it was trained on, a network needs no adapting. So that wins there unless it does this much harm.
	const harm = 0.05
	highest := -1.0
	for rule := range g.rules {
		sum, count := 0.0, 0.0
		for subject, byRule := range g.dice {
			for _, dice := range byRule[rule] {
				if subject != without {
					sum, count = sum+dice, count+1
				}
			}
		}
		if len(g.dice) == 1 && g.rules[rule].Adapt > 0 {
			sum += harm * count
		}
		if sum/count > highest+gain {
			best, highest = rule, sum/count
		}
	}
	return best
}

// chooseRules gives the model its rules, and returns the Dice of each class on each subject, under the rule that the others choose.
func (l *learner) chooseRules() [][]float64 {
	dice := make([][]float64, len(l.classes))
	for n, g := range l.groups {
		rule, stored := g.rules[g.best(-1)], &l.preset.Model.Groups[n]
		stored.Level, stored.Open, stored.FillHoles, stored.Adapt = rule.Level, rule.Open, rule.FillHoles, rule.Adapt
		stored.Share, stored.MinIsland = roundTo(rule.Share, 1e-4), roundTo(rule.LeastML, 1e-4)
		for subject := 0; subject < len(g.dice) && len(g.dice) > 1; subject++ {
			for i, own := range g.dice[subject][g.best(subject)] {
				dice[g.classes[i]] = append(dice[g.classes[i]], roundTo(own, 0.001))
			}
		}
	}
	return dice
}
