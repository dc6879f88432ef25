// Package rules learns a few convex regions in two-dimensional views of some
// samples. A rule is the AND of its cuts, and the result is the OR of its rules.
package rules

import (
	"context"
	"math"
	"slices"
)

// View is each sample's position in one plane, scaled alike on both axes. A sample that is NaN passes no cut.
type View [][2]float32

// Cut keeps the samples with Normal · position ≥ Offset in one view.
type Cut struct {
	View   int
	Normal [2]float64
	Offset float64
}

// Rule covers the samples that pass all its cuts.
type Rule struct {
	Cuts []Cut
	// Samples lists the covered samples of positive gain.
	Samples []int32
}

// The limits and prices keep the result small enough to edit by hand. Prices are shares of the total positive gain.
const (
	maxRules  = 4
	maxViews  = 3 // of one rule
	maxCuts   = 8 // of one rule
	cutPrice  = 0.002
	viewPrice = 0.002
)

// Learn returns rules that cover about the greatest sum of gains, less the
// price of their cuts. It is a greedy search: rules are added one at a time,
// and each cut is then fitted again beside all the others.
func Learn(ctx context.Context, views []View, gains []float32) ([]Rule, error) {
	s, err := newSearch(ctx, views, gains)
	if err != nil {
		return nil, err
	}
	var found [][]cut
	for len(found) < maxRules && ctx.Err() == nil {
		free := s.uncovered(found)
		rule := s.grow(free)
		// The first rule is always worth having: the caller wants an answer.
		if len(rule) == 0 || len(found) > 0 && s.worth(rule, free, 1) <= viewPrice {
			break
		}
		found = append(found, rule)
	}
	for n := 0; n < len(found) && len(found) > 1 && ctx.Err() == nil; n++ {
		found[n] = s.improve(found[n], s.uncovered(slices.Delete(slices.Clone(found), n, n+1)), 1)
	}
	rules := make([]Rule, 0, len(found))
	for _, cuts := range found {
		rule := Rule{Samples: slices.DeleteFunc(s.covered(cuts, s.uncovered(nil)), func(i int32) bool { return gains[i] <= 0 })}
		for _, c := range cuts {
			rule.Cuts = append(rule.Cuts, s.export(c))
		}
		if len(rule.Samples) > 0 {
			rules = append(rules, rule)
		}
	}
	return rules, ctx.Err()
}

// grow starts with losses discounted, since no single cut need cover more gain than loss, and then raises them.
func (s *search) grow(free []int32) []cut {
	var gain, loss float64
	for _, i := range free {
		gain, loss = gain+max(float64(s.gains[i]), 0), loss+max(-float64(s.gains[i]), 0)
	}
	if gain == 0 {
		return nil
	}
	start := min(gain/loss, 1)
	var rule []cut
	for _, severity := range []float64{start, math.Sqrt(start), 1} {
		next := s.improve(rule, free, severity)
		// Where the classes overlap too much, a rule that covers the right samples is better than none.
		if len(rule) > 0 && s.worth(next, free, severity) <= 0 {
			break
		}
		rule = next
	}
	return rule
}

// improve fits each cut again, drops those that do not pay, and adds more while they do.
func (s *search) improve(rule []cut, free []int32, severity float64) []cut {
	for range rule {
		rule = rule[1:]
		rule, _ = s.extend(rule, free, severity)
	}
	for grew := true; grew && len(rule) < maxCuts; {
		rule, grew = s.extend(rule, free, severity)
	}
	return rule
}

// extend adds the best cut if it pays, or if the rule has none.
func (s *search) extend(rule []cut, free []int32, severity float64) ([]cut, bool) {
	best, ok := s.bestCut(rule, s.covered(rule, free), severity)
	longer := append(slices.Clone(rule), best)
	if ok && (len(rule) == 0 || s.worth(longer, free, severity) > s.worth(rule, free, severity)) {
		return longer, true
	}
	return rule, false
}

// worth is the gain of the free samples that the rule covers, less its price.
func (s *search) worth(rule []cut, free []int32, severity float64) float64 {
	sum := 0.0
	for _, i := range s.covered(rule, free) {
		sum += float64(s.gain(i, severity))
	}
	return sum - cutPrice*float64(len(rule)) - viewPrice*float64(len(viewsOf(rule)))
}

func viewsOf(rule []cut) []int {
	var views []int
	for _, c := range rule {
		if view := c.projection / directions; !slices.Contains(views, view) {
			views = append(views, view)
		}
	}
	return views
}

func (s *search) passes(rule []cut, sample int32) bool {
	for _, c := range rule {
		if bin := s.projections[c.projection].bins[sample]; bin < c.first || bin > c.last {
			return false
		}
	}
	return true
}

func (s *search) covered(rule []cut, samples []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(samples), func(i int32) bool { return !s.passes(rule, i) })
}

func (s *search) uncovered(rules [][]cut) []int32 {
	free := make([]int32, 0, len(s.gains))
	for i := range int32(len(s.gains)) {
		if !slices.ContainsFunc(rules, func(rule []cut) bool { return s.passes(rule, i) }) {
			free = append(free, i)
		}
	}
	return free
}
