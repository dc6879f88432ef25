package foreground

import (
	"context"
	"slices"
)

const (
	// strayShare of negative values is enough to pull the quartile of the dark ones down.
	strayShare = 0.005
	// roughestLevel, as a share of the bright level, bounds the threshold of the rough body.
	roughestLevel = 0.4
	// Noise ends spreadFactor times as far above its median as its upper quartile is: 3.1σ if it is
	// Rayleigh distributed. A mean of many images has little spread, but keeps ghosts of up to ghostLevel.
	spreadFactor, ghostLevel = 4, 0.06
	// In air, the weighted image is at least unattenuated times as bright as the reference.
	unattenuated = 0.85
	// Another image is at least contrast times as bright in the body as in the air.
	contrast = 4
	samples  = 50000
)

// isDoubtful reports whether the ceiling may miss air that is there.
func (l levels) isDoubtful() bool {
	return l.ceiling() == 0 || l.negative > strayShare || noiseFactor*l.noise > highestCeiling*l.bright
}

// measureCeilings finds the ceilings of noisy and signed images, or nil if there is no air. It outlines
// the body roughly, in the images that show air at all, and measures the noise of each outside that.
func measureCeilings(ctx context.Context, set *Set, rule Rule, all []levels) ([]float32, error) {
	rough, guides := make([]float32, len(all)), make([]bool, len(all))
	for n, l := range all {
		guides[n], rough[n] = set.showsAir(rule.Signal[n], l), infinite
		if guides[n] {
			rough[n] = l.roughCeiling()
		}
	}
	// A very noisy reference looks like one that is masked and has dark tissue. Attenuation tells them apart.
	pair, onTrial := rule.Diffusion, !slices.Contains(guides, true)
	if onTrial {
		if pair == nil || !all[pair.Reference].hasDark {
			return nil, nil
		}
		guides[pair.Reference], rough[pair.Reference] = true, all[pair.Reference].roughCeiling()
	}
	body, err := bodyAbove(ctx, set, rule.Signal, rough)
	if err != nil || float64(set.Count-body.Count) < airShare*float64(set.Count) {
		return nil, err
	}
	var inside, outside []int32
	for _, index := range set.Sample(samples) {
		if body.has(index) {
			inside = append(inside, index)
		} else {
			outside = append(outside, index)
		}
	}
	air, tissue := make([]spread, len(all)), make([]spread, len(all))
	for n, image := range rule.Signal {
		air[n], tissue[n] = spreadAt(image, outside), spreadAt(image, inside)
	}
	if onTrial {
		weighted := air[pair.Weighted].median
		if weighted < unattenuated*air[pair.Reference].median || weighted > unattenuated*tissue[pair.Weighted].median {
			return nil, nil
		}
	}
	ceilings := make([]float32, len(all))
	for n, l := range all {
		ceilings[n] = l.ceiling()
		isWeighted := pair != nil && n == pair.Weighted && guides[pair.Reference]
		if guides[n] || isWeighted || ceilings[n] == 0 && contrast*air[n].median < tissue[n].median {
			ceilings[n] = air[n].ceiling(l.bright)
		}
	}
	return ceilings, nil
}

func (l levels) roughCeiling() float32 {
	return min(max(noiseFactor*l.noise, -1.5*l.lowest, highestCeiling*l.bright), roughestLevel*l.bright)
}

// showsAir takes negative values for those of air if they are small, and scattered as noise and
// ringing are. A field that passes smoothly through zero has one or two stretches of them in a row.
func (s *Set) showsAir(image []float32, l levels) bool {
	if l.negative <= signedShare {
		return l.ceiling() > 0
	}
	if !l.hasDark || -l.lowest > darkLevel*l.bright {
		return false
	}
	stretches, runs := 0, 0
	for _, run := range s.Runs {
		before, wasNegative := stretches, false
		for _, v := range run.Of(image) {
			if v < 0 && !wasNegative {
				stretches++
			}
			wasNegative = v < 0
		}
		runs += min(stretches-before, 1)
	}
	return stretches > 2*runs
}

// spread is the median and the upper quartile of some values.
type spread struct{ median, upper float32 }

// spreadAt passes over zeros, which are padding or a mask.
func spreadAt(image []float32, indices []int32) spread {
	var values []float32
	for _, index := range indices {
		if v := image[index]; v != 0 && v-v == 0 {
			values = append(values, v)
		}
	}
	if values == nil {
		return spread{}
	}
	slices.Sort(values)
	return spread{values[len(values)/2], values[3*len(values)/4]}
}

func (s spread) ceiling(bright float32) float32 {
	return max(s.median+spreadFactor*(s.upper-s.median), s.median+min(s.median, ghostLevel*bright), lowestCeiling*bright)
}
