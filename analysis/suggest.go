package analysis

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// Values of SuggestOptions.Only.
const (
	OnlyValues = "values"
	OnlyPoints = "points"
)

// SuggestOptions steer [Result.Suggest].
type SuggestOptions struct {
	// Only limits the answer to one kind of brush: OnlyValues or OnlyPoints. By default it may use both.
	Only string
	// Base is the document to continue. A marked feature keeps its name, look,
	// region and hand edits and gets new brushes and clean-up; the rest stays as it is.
	Base *Document
}

// maxMarkedFeatures bounds the time of one suggestion, which grows with their number.
const maxMarkedFeatures = 32

// Suggest returns brushes and clean-up settings that select the marked tissues.
// In marks, which may lie on any grid, 0 is unknown, n is feature n and [MarkNone]
// is no feature. Without labels, the marks are those of options.Base. The same input
// always gives the same document, and errors that other marks can mend wrap [ErrDocument].
//
// A feature is first drafted in three dimensions by a model that no brush could
// express. Brushes are then fitted to the draft, and the clean-up is chosen
// that brings them nearest to it.
func (r *Result) Suggest(ctx context.Context, marks volume.Mask, options SuggestOptions) (*Document, error) {
	if options.Only != "" && options.Only != OnlyValues && options.Only != OnlyPoints {
		return nil, fmt.Errorf("only is %q; it must be %s or %s", options.Only, OnlyValues, OnlyPoints)
	}
	d, err := r.continued(options.Base)
	if err != nil {
		return nil, err
	}
	if marks.Labels == nil {
		marks = paint(r.Grid, d.Marks)
	}
	if len(marks.Labels) != marks.Grid.Len() {
		return nil, fmt.Errorf("the marks have %d labels for a grid of %d voxels", len(marks.Labels), marks.Grid.Len())
	}
	f := r.newVOI(maxSuggestedMM)
	marked, err := f.markedSets(marks.Resample(r.Grid))
	if err != nil {
		return nil, err
	}
	survey, err := f.newSurvey(ctx, marked, options.Only)
	if err != nil {
		return nil, err
	}
	for label := 1; label < MarkNone; label++ {
		if marked[label] == nil {
			continue
		}
		for len(d.Features) < label {
			n := len(d.Features)
			d.Features = append(d.Features, Feature{Name: fmt.Sprintf("Feature %d", n+1), Color: palette[n%len(palette)], Brushes: []Brush{}})
		}
		if err := survey.suggest(ctx, uint8(label), &d.Features[label-1]); err != nil {
			return nil, err
		}
	}
	return d, d.Validate()
}

// continued returns a copy of base, or a new document, that names this result.
func (r *Result) continued(base *Document) (*Document, error) {
	d := &Document{Version: DocumentVersion, Features: []Feature{}}
	if base != nil {
		if _, err := r.check(base); err != nil {
			return nil, err
		}
		if base.Scan != "" && base.Scan != r.scan && len(base.Marks) > 0 {
			return nil, fmt.Errorf("%w: its marks were painted on another scan; clear them and paint again", ErrDocument)
		}
		d = base.clone()
	}
	settings := r.Options
	settings.Fields, settings.Density = nil, ""
	d.Fields, d.Analysis, d.Scan = r.axisNames(), &settings, r.scan
	return d, nil
}

// markedSets returns the foreground voxels of each label, or nil for a label that has none.
func (f *voi) markedSets(marks volume.Mask) (*[MarkNone + 1]*morph.Set, error) {
	var sets [MarkNone + 1]*morph.Set
	var used [MarkNone + 1]bool
	features := 0
	for index, label := range marks.Labels {
		if label == 0 {
			continue
		}
		if label != MarkNone && !used[label] {
			features++
		}
		used[label] = true
		i, j, k := f.Grid.Coords(index)
		if x, y, z := i-f.origin[0], j-f.origin[1], k-f.origin[2]; f.foreground.Has(x, y, z) && features <= maxMarkedFeatures {
			if sets[label] == nil {
				sets[label] = f.newSet()
			}
			sets[label].Put(x, y, z, true)
		}
	}
	switch {
	case features == 0:
		return nil, fmt.Errorf("%w: no feature is marked within the scan; mark some of a tissue with the label 1, and some of what is not that tissue with %d", ErrDocument, MarkNone)
	case features > maxMarkedFeatures:
		return nil, fmt.Errorf("%w: the marks hold %d features and the limit is %d; are they labels, and not an image?", ErrDocument, features, maxMarkedFeatures)
	}
	for label := 1; label < MarkNone; label++ {
		if used[label] && sets[label] == nil {
			return nil, fmt.Errorf("%w: all marks of feature %d lie in the background; mark it within the tissue", ErrDocument, label)
		}
	}
	return &sets, nil
}

// suggest replaces the feature's brushes and clean-up.
func (s *survey) suggest(ctx context.Context, label uint8, feature *Feature) error {
	random := rand.New(rand.NewPCG(1, 1))
	draft, err := s.draft(ctx, label, random)
	if err != nil {
		return err
	}
	brushes, selected, err := draft.fitBrushes(ctx, random)
	if err != nil {
		return err
	}
	var own Cleanup
	if feature.Cleanup != nil {
		own = *feature.Cleanup
	}
	cleanup := draft.chooseCleanup(ctx, selected, s.within(own.Region))
	cleanup.Region, cleanup.Edits = own.Region, own.Edits
	feature.Brushes, feature.Cleanup = brushes, &cleanup
	return ctx.Err()
}
