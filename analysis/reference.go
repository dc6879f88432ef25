package analysis

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// Reference is a mask that was made elsewhere, kept to compare the features with. It changes no mask.
type Reference struct {
	Name     string             `json:"name"`
	Segments []ReferenceSegment `json:"segments"`
}

// ReferenceSegment is one structure of a reference. Segments may overlap.
type ReferenceSegment struct {
	// Label is its number in the file that it came from.
	Label  int    `json:"label"`
	Name   string `json:"name"`
	Voxels Voxels `json:"voxels"`
}

// WithReference returns a copy of base, which may be nil, whose reference is a mask that lies on the result's grid.
func (r *Result) WithReference(ctx context.Context, base *Document, mask *volume.Segments) (d *Document, warnings []string, err error) {
	d, voxels, warnings, err := r.receive(ctx, base, mask)
	if err != nil {
		return nil, nil, err
	}
	d.dropReference()
	d.Reference = &Reference{Name: shortName(mask.Name)}
	for n, segment := range mask.Segments {
		d.Reference.Segments = append(d.Reference.Segments, ReferenceSegment{segment.Label, shortName(segment.Name), voxels[n]})
	}
	return d, warnings, d.Validate()
}

func (d *Document) dropReference() {
	d.Reference = nil
	for n := range d.Features {
		d.Features[n].Against = nil
	}
}

// storedVoxels yields every set of voxels in the document, with its JSON path.
func (d *Document) storedVoxels() iter.Seq2[string, *Voxels] {
	return func(yield func(string, *Voxels) bool) {
		for path, voxels := range d.maskVoxels() {
			if !yield(path, voxels) {
				return
			}
		}
		for n := 0; d.Reference != nil && n < len(d.Reference.Segments); n++ {
			if !yield(fmt.Sprintf("reference.segments[%d]", n), &d.Reference.Segments[n].Voxels) {
				return
			}
		}
	}
}

func (f *Reference) clone() *Reference {
	if f == nil {
		return nil
	}
	return &Reference{f.Name, slices.Clone(f.Segments)}
}

// index returns where the segment with a label is, or −1.
func (f *Reference) index(label int) int {
	return slices.IndexFunc(f.Segments, func(s ReferenceSegment) bool { return s.Label == label })
}

func (d *Document) validateReference() error {
	reference := d.Reference
	switch {
	case reference == nil:
		return nil
	case d.Version < PaintedVersion:
		return fmt.Errorf(`"reference" needs "version": %d`, PaintedVersion)
	case len(reference.Segments) == 0 || len(reference.Segments) > maxFeatures:
		return fmt.Errorf(`reference: it needs from 1 to %d "segments"`, maxFeatures)
	case shortName(reference.Name) != reference.Name:
		return errors.New("reference: its name is too long")
	}
	for n, segment := range reference.Segments {
		if segment.Label < 1 || reference.index(segment.Label) != n || shortName(segment.Name) != segment.Name {
			return fmt.Errorf(`reference.segments[%d]: it needs a "label" of its own, from 1, and a name of up to %d characters`, n, maxNameLength)
		}
	}
	for n, feature := range d.Features {
		for i, label := range feature.Against {
			if reference.index(label) < 0 || slices.Contains(feature.Against[:i], label) {
				return fmt.Errorf("features[%d].against: the label %d is repeated, or is not one of the reference", n, label)
			}
		}
	}
	return nil
}
