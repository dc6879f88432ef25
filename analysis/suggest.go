package analysis

import (
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// Values of SuggestOptions.Only.
const (
	OnlyValues = "values"
	OnlyPoints = "points"
)

// SuggestOptions steer [Result.Suggest].
type SuggestOptions struct {
	// Only limits the fitted brushes to one kind, OnlyValues or OnlyPoints. By default they may be of both.
	// With OnlyValues the voxels, too, are found without the local fits.
	Only string
	// Reach, ReachNear or ReachEverywhere, is given to every marked feature. By default each keeps its own.
	Reach string
	// Base is the document to continue. Its features keep their names, looks, regions and edits.
	Base *Document
}

// maxMarkedFeatures bounds the time of one suggestion, which grows with their number.
const maxMarkedFeatures = 32

// Suggest paints: it finds the voxels of the marked features, stores them in a document, and fits brushes to them.
//
// The marks are those of options.Base, and over them any labels in marks, which may lie on any grid: 0 is unknown, n is
// feature n and [MarkNone] is no feature. Every marked voxel gets its mark's label, unless a locked feature has it or it is edited later.
//
// Where Base is of [PaintedVersion], a feature that already has voxels is corrected, and a voxel can only take the
// label of a new mark that the mask had wrong. Any other marked feature is found afresh.
//
// The same input always gives the same document, and errors that other marks can mend wrap [ErrDocument].
func (r *Result) Suggest(ctx context.Context, marks volume.Mask, options SuggestOptions) (*Document, error) {
	if options.Only != "" && options.Only != OnlyValues && options.Only != OnlyPoints {
		return nil, fmt.Errorf("only is %q; it must be %s or %s", options.Only, OnlyValues, OnlyPoints)
	}
	if options.Reach != "" {
		if err := choose("reach", &options.Reach, ReachNear, ReachEverywhere); err != nil {
			return nil, err
		}
	}
	base := r.orEmpty(options.Base)
	d, err := r.continued(ctx, base)
	if err != nil {
		return nil, err
	}
	if marks.Labels != nil {
		if len(marks.Labels) != marks.Grid.Len() {
			return nil, fmt.Errorf("the marks have %d labels for a grid of %d voxels", len(marks.Labels), marks.Grid.Len())
		}
		if err := d.addMarks(marks.Resample(r.Grid)); err != nil {
			return nil, err
		}
	}
	p, err := r.newPainter(ctx, d, options)
	if err != nil {
		return nil, err
	}
	if err := p.chooseMembers(ctx, base.Version >= PaintedVersion); err != nil {
		return nil, err
	}
	if err := p.solveNested(ctx); err != nil {
		return nil, err
	}
	if err := p.store(ctx); err != nil {
		return nil, err
	}
	return d, d.Validate()
}

// continued returns a copy of base that names this result and can store its voxels.
func (r *Result) continued(ctx context.Context, base *Document) (*Document, error) {
	if _, err := r.check(base); err != nil {
		return nil, err
	}
	if base.Scan != "" && base.Scan != r.scan && len(base.Marks) > 0 {
		return nil, fmt.Errorf("%w: its marks were painted on another scan; clear them and paint again", ErrDocument)
	}
	base, _, err := r.carry(ctx, base)
	if err != nil {
		return nil, err
	}
	d, err := r.onGrid(ctx, r.Scaled(base.WithFields(r.axisNames())))
	if err != nil {
		return nil, err
	}
	settings := r.Options
	settings.Fields, settings.Density = nil, ""
	d.Analysis = &settings
	return d, nil
}

// addMarks appends one mark for each label of a volume, without the voxels that have that mark already.
func (d *Document) addMarks(marks volume.Mask) error {
	added := slices.Clone(marks.Labels)
	for _, earlier := range d.Marks {
		for _, run := range earlier.runs(marks.Grid) {
			first := marks.Grid.Index(run.X, run.Y, run.Z)
			for n := first; n < first+run.End-run.X; n++ {
				if added[n] = marks.Labels[n]; added[n] == earlier.label() {
					added[n] = 0
				}
			}
		}
	}
	features := 0
	for label, runs := range runsOf(added, Box{Size: marks.Grid.Size}) {
		if runs == nil {
			continue
		}
		if features += int(bit(label != MarkNone)); features > maxMarkedFeatures {
			return errTooManyMarked
		}
		mark := voxelStroke(marks.Grid, runs)
		mark.Label = label
		d.Marks = append(d.Marks, mark)
	}
	return nil
}

var (
	errNothingMarked = fmt.Errorf("%w: no feature is marked within the scan; mark some of a tissue with the label 1, and some of what is not that tissue with %d", ErrDocument, MarkNone)
	errTooManyMarked = fmt.Errorf("%w: the marks hold more features than the limit of %d; are they labels, and not an image? In the workbench, lock those that are finished", ErrDocument, maxMarkedFeatures)
)

func roundPosition(p volume.Vec3) volume.Vec3 {
	return volume.Vec3{roundTo(p[0], 0.001), roundTo(p[1], 0.001), roundTo(p[2], 0.001)}
}
