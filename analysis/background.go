package analysis

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/volume"
)

// findForeground returns the voxels that have a value on every axis and, unless
// the options keep those, are neither zero in all fields nor air.
func (r *Result) findForeground(ctx context.Context) (*foreground.Set, error) {
	var rule foreground.Rule
	places := map[string]int{}
	for n, field := range r.Fields {
		if n < len(r.Axes) {
			rule.Finite = append(rule.Finite, field.Data)
		}
		// A gradient is not zero just outside its field's foreground.
		if r.Options.Background == BackgroundNone || r.isGradient(field) {
			continue
		}
		rule.NonZero = append(rule.NonZero, field.Data)
		if isSignal(field) {
			places[field.Name], rule.Signal = len(rule.Signal), append(rule.Signal, field.Data)
		}
	}
	reference, hasReference := places["B0"]
	if weighted, hasWeighted := places["DWI"]; hasReference && hasWeighted {
		rule.Diffusion = &foreground.Pair{Reference: reference, Weighted: weighted}
	}
	set, err := foreground.Detect(ctx, r.Grid, rule)
	if err != nil || set.Count > 0 {
		return set, err
	}
	for _, field := range r.Fields[:len(r.Axes)] {
		if !slices.ContainsFunc(field.Data, finite) {
			return nil, fmt.Errorf("the field %q has no value in the analysed volume: the volumes do not overlap, or it holds only NaN; check that they are of one patient and examination, or align them with --align rigid", field.Name)
		}
	}
	return nil, errors.New("no voxel is left to analyse: the fields are constant zero, or do not overlap where they have values")
}

// isSignal reports whether a field may be a magnitude image, in which air is
// dark. Computed maps are not: they make anything of noise.
func isSignal(field volume.Field) bool {
	words := strings.FieldsFunc(strings.ToUpper(field.Name), func(c rune) bool { return c < 'A' || c > 'Z' })
	return field.Unit == "" && !slices.ContainsFunc(words, func(word string) bool {
		_, measure := physicalTops[word]
		return measure || word == "ADC"
	})
}
