package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/segment/brain"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// BrainMethod is the number, in [Limit.Brain], of the way in which [Result.Brain] finds the brain.
// A later release may add another, and keeps this one.
const BrainMethod = 1

// Brain is the brain with the fluid in and on it, and without the scalp, the skull and the orbits.
type Brain struct {
	// Field names the field that it was found in.
	Field string
	// Stripped says that the field holds nothing else.
	Stripped    bool
	Millilitres float64

	runs []morph.Run
}

// brainRegion keeps the brain, or the reason why there is none.
type brainRegion struct {
	once  sync.Once
	brain *Brain
	err   error
}

// Brain returns the brain region, or says why the scan has none. The first call finds it, and cannot be
// cancelled: each move of a brush would begin it again. The caller must not change it.
func (r *Result) Brain() (*Brain, error) {
	r.brain.once.Do(func() { r.brain.brain, r.brain.err = r.findBrain() })
	return r.brain.brain, r.brain.err
}

func (r *Result) findBrain() (*Brain, error) {
	sources, tried := r.brainSources(), []string{}
	for _, source := range sources {
		set, stripped, err := brain.Find(source.Image)
		if err == nil {
			return &Brain{source.name, stripped, float64(set.Count()) * r.Grid.VoxelML(), slices.Collect(set.Runs())}, nil
		}
		if source.Contrast != brain.Other {
			tried = append(tried, source.name)
		}
	}
	if len(tried) > 0 {
		return nil, fmt.Errorf("nothing of the size and shape of a human brain was found in %s", strings.Join(tried, " or "))
	}
	return nil, errors.New("the scan has nothing to find the brain in: that takes a diffusion series, a field named T1 or FLAIR, or a brain that is stripped of the skull")
}

// unalignedRank puts a field after all others.
const unalignedRank = 10

type brainSource struct {
	brain.Image
	name string
	rank int
}

// brainSources returns the fields to try, the best first. Their order does not depend on the axes.
// The names are part of the method, so they do not follow the rules for roles, which may grow.
func (r *Result) brainSources() (sources []brainSource) {
	for _, field := range r.Fields {
		source := brainSource{Image: brain.Image{Grid: r.Grid, Signal: field.Data}, name: field.Name}
		words := strings.FieldsFunc(strings.ToUpper(field.Name), func(c rune) bool { return (c < 'A' || c > 'Z') && (c < '0' || c > '9') })
		named := func(names ...string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(names, word) })
		}
		switch reference := r.fieldIndex("B0"); {
		case r.isGradient(field):
			continue
		case sameName(field.Name, "DWI"):
			// A tensor's analysis lies on the grid of its series, and shares its distortion. Any other is truer to T1.
			source.Contrast, source.rank = brain.Weighted, 3*int(bit(r.V1 == nil))
			if reference >= 0 {
				source.Reference = r.Fields[reference].Data
			}
		case named("FLAIR") && !named("T1", "T1W"):
			// A "T1 FLAIR" has the contrast of a T1.
			source.Contrast, source.rank = brain.FLAIR, 2
		case named("T1", "T1W", "MPRAGE"):
			source.Contrast, source.rank = brain.T1, 1
		case named("T1CE", "T1C", "T1GD"):
			source.Contrast, source.rank = brain.T1, 4
		default:
			source.Contrast, source.rank = brain.Other, 5
		}
		// A field that could not be aligned would lay the brain beside the head, or on its other side.
		if slices.ContainsFunc(r.Quality.Fields, func(p Placement) bool { return p.Field == field.Name && p.Failed() }) {
			source.rank += unalignedRank
		}
		sources = append(sources, source)
	}
	// The shortest name is the plainest image.
	slices.SortFunc(sources, func(a, b brainSource) int {
		return cmp.Or(a.rank-b.rank, len(a.name)-len(b.name), strings.Compare(strings.ToUpper(a.name), strings.ToUpper(b.name)))
	})
	return sources
}
