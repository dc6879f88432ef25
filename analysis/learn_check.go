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
	// choosers have tried every rule, and others only the best.
	choosers, others []trial
}

// trial is one subject's Dice, by rule and class.
type trial struct {
	subject int
	dice    [][]float64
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
		l.groups = append(l.groups, &group{classes: classes, rules: learnt.Candidates(shapes, len(l.examples))})
		l.preset.Model.Groups = append(l.preset.Model.Groups, ModelGroup{Outputs: outputs})
	}
}

// MostFolds bounds the models that [Learn] trains to check itself. Up to so many subjects, each is left out alone.
// More are dealt out in turn to so many folds, and each fold is left out as a whole.
const MostFolds = 10

// mostChoosers is how many subjects try every rule. The others try only the one that those choose.
const mostChoosers = 20

// checkAll tries the rules on each subject, with a network that has not seen it. A single subject has only the network of all.
func (l *learner) checkAll(ctx context.Context, teachers []Teacher, network *learnt.Network, progress func(string, float64)) (err error) {
	advance, folds := startStage(progress, "checking"), min(len(teachers), MostFolds)
	for fold := range folds {
		var others []*learnt.Examples
		for subject, examples := range l.examples {
			if subject%folds != fold {
				others = append(others, examples)
			}
		}
		if others != nil {
			if network, err = l.train(ctx, others); err != nil {
				return err
			}
		}
		for subject := fold; subject < len(teachers); subject += folds {
			if err := teachers[subject].visit(ctx, func(v *voi, mask *volume.Segments) error { return l.check(ctx, network, subject, v, mask) }); err != nil {
				return err
			}
			advance(1 / float64(len(teachers)))
		}
	}
	return nil
}

func (l *learner) check(ctx context.Context, network *learnt.Network, subject int, v *voi, mask *volume.Segments) error {
	v, err := l.renamed(v)
	if err != nil {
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
		rules, into := g.rules, &g.choosers
		if len(g.choosers) == mostChoosers {
			rules, into = g.rules[g.best(-1):][:1], &g.others
		}
		dice, err := predictions[n].Try(ctx, rules, own)
		if err != nil {
			return err
		}
		*into = append(*into, trial{subject, dice})
	}
	return nil
}

// best returns the rule with the highest Dice over all choosers but one subject, which may be −1.
func (g *group) best(without int) (best int) {
	// A later rule is less plain, and must gain this much on average.
	const gain = 0.002
	// On the subject that it was trained on, a network needs no adapting. So that wins there unless it does this much harm.
	const harm = 0.075
	highest := -1.0
	for rule := range g.rules {
		sum, count := 0.0, 0.0
		for _, t := range g.choosers {
			for _, dice := range t.dice[rule] {
				if t.subject != without {
					sum, count = sum+dice, count+1
				}
			}
		}
		if len(g.choosers) == 1 && g.rules[rule].Adapt > 0 {
			sum += harm * count
		}
		if sum/count > highest+gain {
			best, highest = rule, sum/count
		}
	}
	return best
}

// heldOutDice returns the Dice of each class on each subject, under the rule that other subjects choose.
func (l *learner) heldOutDice() [][]float64 {
	dice := make([][]float64, len(l.classes))
	if len(l.examples) == 1 {
		return dice
	}
	for _, g := range l.groups {
		note := func(t trial, rule int) {
			for i, class := range g.classes {
				if dice[class] == nil {
					dice[class] = make([]float64, len(l.examples))
				}
				dice[class][t.subject] = roundTo(t.dice[rule][i], 0.001)
			}
		}
		for _, t := range g.choosers {
			note(t, g.best(t.subject))
		}
		for _, t := range g.others {
			note(t, 0)
		}
	}
	return dice
}
