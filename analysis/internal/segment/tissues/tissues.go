// Package tissues finds, without any marks, the sets of voxels that are alike in their values and local fits and
// hang together in space.
//
// Voxels are first sorted into many narrow kinds. A class joins the kinds that are alike, wherever they lie, as
// white matter does. A focus joins those that lie together and hardly anywhere else, however unlike, as a tumour does.
package tissues

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// Source is the part of a scan in which tissues are sought.
type Source struct {
	Domain   *morph.Set
	Spacing  [3]float64
	Channels []Channel
	// Fits gives, for each voxel of a run in turn, FitTerms numbers within ±1 that describe its local fit.
	Fits     func(run morph.Run, into []float32)
	FitTerms int
}

// Channel is a field whose values tell tissues apart.
type Channel struct {
	// Read returns the values of a run of the domain.
	Read func(morph.Run) []float32
	// Shaded says that it is a signal, which the coils make brighter in some places.
	Shaded bool
}

// Form is how a tissue lies in space.
type Form int

// The forms of a tissue.
const (
	Class Form = iota
	Focus
	// Part is a part of the focus before it.
	Part
)

// Tissue is one finding. It may overlap others.
type Tissue struct {
	Form   Form
	Voxels *morph.Set
	// Levels has its mean in each channel, in standard deviations from the domain's median or, for a part, from its focus.
	Levels []float32
	// contrast is how far a focus lies from its surroundings.
	contrast float64
}

// Find returns up to so many tissues: the most striking focus with its parts, the next one, the classes, and further foci.
func Find(ctx context.Context, source Source, most int) ([]Tissue, error) {
	s, err := newScan(ctx, source)
	if s == nil {
		return nil, err
	}
	foci := s.foci(ctx)
	broad, narrow, foreign := s.classes(ctx, foci)
	var striking []Tissue
	if len(foreign) > 0 {
		striking = slices.Concat(foreign[:1], s.parts(foreign[0]), foreign[1:min(len(foreign), 2)])
	}
	found := distinct(slices.Concat(striking, broad, foci, narrow))
	return found[:min(len(found), most)], ctx.Err()
}

// FindFoci is Find for a domain whose classes are of no interest.
func FindFoci(ctx context.Context, source Source, most int) ([]Tissue, error) {
	s, err := newScan(ctx, source)
	if s == nil {
		return nil, err
	}
	foci := s.foci(ctx)
	return foci[:min(len(foci), most)], ctx.Err()
}

// distinct leaves out the empty tissues, and those that repeat an earlier one.
func distinct(tissues []Tissue) (kept []Tissue) {
	for _, t := range tissues {
		limit := sameDice
		if t.Form != Class {
			limit = nestedDice
		}
		if t.Voxels.Count() > 0 && !slices.ContainsFunc(kept, func(earlier Tissue) bool { return dice(t.Voxels, earlier.Voxels) > limit }) {
			kept = append(kept, t)
		}
	}
	return kept
}

func dice(a, b *morph.Set) float64 { return 2 * float64(a.Overlap(b)) / float64(a.Count()+b.Count()) }
