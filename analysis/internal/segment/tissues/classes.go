package tissues

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// classes divides the domain coarsely and finely. It leaves out, and returns, the foci that are foreign to every class.
func (s *scan) classes(ctx context.Context, foci []Tissue) (broad, narrow, foreign []Tissue) {
	rest := s.Domain.Clone()
	for _, focus := range foci {
		rest.AndNot(focus.Voxels)
	}
	if rest.Count() == 0 {
		return nil, nil, nil
	}
	usual := cluster(s.centres, s.census(rest), broadClasses, tries).centres
	rest = s.Domain.Clone()
	for _, focus := range foci {
		if focus.contrast >= foreignContrast && !slices.ContainsFunc(usual, func(class point) bool { return isExtreme(focus.Levels, class[:len(s.Channels)]) }) {
			rest.AndNot(focus.Voxels)
			foreign = append(foreign, focus)
		}
	}
	counts := s.census(rest)
	wholeDomain := func(t Tissue) bool { return float64(t.Voxels.Count()) > maxClassShare*float64(len(s.kind)) }
	divide := func(k int) []Tissue { return slices.DeleteFunc(s.divide(rest, counts, k, Class), wholeDomain) }
	// Many a narrow class is only the partial volume between two others.
	thin := func(t Tissue) bool {
		return float64(t.Voxels.Open(ctx, ballOf(solidMM, s.Spacing, s.Domain.Size)).Count()) < solidShare*float64(t.Voxels.Count())
	}
	return divide(broadClasses), slices.DeleteFunc(divide(narrowClasses), thin), foreign
}

func isExtreme(focus, class point) bool {
	far, near := math.Sqrt(float64(focus.dot(focus))), math.Sqrt(float64(class.dot(class)))
	return float64(focus.dot(class)) > extremeCosine*far*near && far < extremeRatio*near
}

// parts divides a focus. Kinds count by the root of their voxels, or else a wide oedema would be cut in three.
func (s *scan) parts(focus Tissue) (parts []Tissue) {
	weights := s.census(focus.Voxels)
	for kind, count := range weights {
		weights[kind] = float32(math.Sqrt(float64(count)))
	}
	for _, part := range s.divide(focus.Voxels, weights, partsOfFocus, Part) {
		for channel, level := range focus.Levels {
			part.Levels[channel] -= level
		}
		if float64(part.Voxels.Count()) >= leastPartShare*float64(focus.Voxels.Count()) {
			parts = append(parts, part)
		}
	}
	return parts
}

// tries is how often a division is tried. It has only the kinds to sort, so it costs nothing.
const tries = 20

// divide sorts the voxels of a set into up to k tissues without specks, the largest first.
func (s *scan) divide(set *morph.Set, weights []float32, k int, form Form) (tissues []Tissue) {
	groups := make([]kinds, k)
	for kind, group := range cluster(s.centres, weights, k, tries).of {
		groups[group] |= 1 << kind
	}
	for _, group := range groups {
		islands := s.voxelsOf(group).And(set).Islands()
		solid := islands.Keep(func(island int) bool { return float64(islands.Voxels[island])*s.voxelML() >= speckML })
		tissues = append(tissues, s.tissue(form, solid))
	}
	slices.SortStableFunc(tissues, func(a, b Tissue) int { return cmp.Compare(b.Voxels.Count(), a.Voxels.Count()) })
	return tissues
}
