package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// Values of Feature.Reach.
const (
	// ReachNear keeps a feature near its marks, as suits one compact thing. It is the default.
	ReachNear = "near"
	// ReachEverywhere finds a feature wherever the scan looks like its marks.
	ReachEverywhere = "everywhere"
)

// Painted is what painting, or a mask made elsewhere, gave a feature. Opening it learns nothing.
//
// The feature has these voxels for as long as its brushes are those that were fitted to them. An edit of the brushes
// adds the voxels that they newly select, with [ReachNear] only where they touch the feature, and removes those that they no longer select.
type Painted struct {
	Voxels Voxels `json:"voxels"`
	// Brushes are those that were fitted to the voxels.
	Brushes []Brush `json:"brushes,omitempty"`
	// Cleanup goes with the brushes when they are carried to another scan.
	Cleanup *Cleanup `json:"cleanup,omitempty"`
	// Imported says that the voxels did not come from marks. They are never found afresh, only corrected.
	Imported bool `json:"imported,omitempty"`
	// Basis is a digest of the marks and the reach that the voxels were found with. If marks are taken back, they are found afresh.
	Basis string `json:"basis,omitempty"`
	// Elsewhere is how many mL of similar tissue lie beyond the feature's reach.
	Elsewhere float64 `json:"elsewhere,omitempty"`
}

// Locked is the voxels that a feature had when it was locked. It has them whatever else the document says.
type Locked struct {
	Voxels Voxels `json:"voxels"`
	// Covered is what other features covered of it then. Their limits count it as part of this one.
	Covered Voxels `json:"covered,omitempty"`
}

// Unsure is a slice on which the mask may need a stroke.
type Unsure struct {
	// Axis is the axis of the grid that is normal to the slice, and At the RAS position of what is least sure on it.
	Axis int         `json:"axis"`
	At   volume.Vec3 `json:"at"`
}

// maskVoxels yields the sets of voxels that the mask depends on, with their JSON paths.
func (d *Document) maskVoxels() iter.Seq2[string, *Voxels] {
	return func(yield func(string, *Voxels) bool) {
		for n := range d.Features {
			f := &d.Features[n]
			if f.Painted != nil && !yield(fmt.Sprintf("features[%d].painted", n), &f.Painted.Voxels) ||
				f.Locked != nil && !yield(fmt.Sprintf("features[%d].locked", n), &f.Locked.Voxels) ||
				f.Locked != nil && f.Locked.Covered != "" && !yield(fmt.Sprintf("features[%d].locked.covered", n), &f.Locked.Covered) {
				return
			}
		}
		for path, strokes := range d.strokes() {
			for n := range *strokes {
				if s := &(*strokes)[n]; s.Voxels != "" && !yield(fmt.Sprintf("%s[%d]", path, n), &s.Voxels) {
					return
				}
			}
		}
	}
}

// strokes yields the marks and each feature's edits, with their JSON paths.
func (d *Document) strokes() iter.Seq2[string, *[]Stroke] {
	return func(yield func(string, *[]Stroke) bool) {
		for n, f := range d.Features {
			if f.Cleanup != nil && !yield(fmt.Sprintf("features[%d].cleanup.edits", n), &f.Cleanup.Edits) {
				return
			}
		}
		yield("marks", &d.Marks)
	}
}

// isPainted reports whether the mask depends on stored voxels or on marks.
func (d *Document) isPainted() bool {
	for range d.maskVoxels() {
		return true
	}
	return slices.ContainsFunc(d.Marks, func(s Stroke) bool { return s.Held })
}

// carriesTo reports whether a valid document was painted on another scan, and its model or its brushes say all that was meant:
// only learnt features were imported, locked or placed by hand.
func (d *Document) carriesTo(scan string) bool {
	return d.Scan != "" && d.Scan != scan && d.isPainted() && d.Validate() == nil && !slices.ContainsFunc(d.Features, func(f Feature) bool {
		return f.Learnt == nil && (f.Locked != nil || f.Cleanup.placed() || f.Painted != nil && (f.Painted.Imported || len(f.Brushes) == 0))
	})
}

func (d *Document) validatePainted() error {
	if d.Version < PaintedVersion && (d.isPainted() || slices.ContainsFunc(d.Features, func(f Feature) bool { return f.Reach != "" })) {
		return fmt.Errorf(`"painted", "locked", "reach" and "held" need "version": %d`, PaintedVersion)
	}
	if d.Grid != nil {
		if err := d.Grid.Validate(); err != nil {
			return fmt.Errorf("grid: %w", err)
		}
	}
	for path, voxels := range d.storedVoxels() {
		if d.Grid == nil {
			return fmt.Errorf(`%s: its voxels need the document's "grid"`, path)
		}
		if _, err := voxels.decode(*d.Grid); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	if slices.ContainsFunc(d.Unsure, func(u Unsure) bool { return u.Axis < 0 || u.Axis > 2 || !finitePositions(u.At) }) {
		return errors.New(`unsure: each needs an "axis" of 0, 1 or 2 and a position in mm`)
	}
	return nil
}

// validate returns errors that continue the JSON path.
func (p *Painted) validate(axes int) error {
	if p.Cleanup.placed() {
		return errors.New(".cleanup: it is for other scans, and takes no region, seeds or edits")
	}
	return validateSelection(p.Brushes, p.Cleanup, axes)
}

// brushesSelect reports whether the mask depends on the feature's brushes.
func (f *Feature) brushesSelect() bool {
	same := func(a, b Brush) bool { return reflect.DeepEqual(a, b) }
	if f.awaitsModel() {
		return !slices.EqualFunc(f.Brushes, f.Learnt.Brushes, same)
	}
	return f.Locked == nil && (f.Painted == nil || !slices.EqualFunc(f.Brushes, f.Painted.Brushes, same))
}

// onOtherGrid reports whether the document's voxels and strokes were placed on another grid.
func (d *Document) onOtherGrid(grid volume.Grid) bool {
	return d.Grid != nil && !d.Grid.Same(grid)
}

// onGrid returns a copy of a valid document that is ready to store voxels of this result.
func (r *Result) onGrid(ctx context.Context, d *Document) (*Document, error) {
	out := d.clone()
	if d.Scan != "" && d.Scan != r.scan {
		// Under this scan's fingerprint, another patient's marks would pass for its own.
		out.dropReference()
		out.Marks, out.Unsure = nil, nil
	}
	if d.onOtherGrid(r.Grid) {
		// Without its voxels, a stroke would be read as a click.
		const lost = "-"
		for _, voxels := range out.storedVoxels() {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			*voxels = cmp.Or(voxels.resample(*d.Grid, r.Grid), lost)
		}
		for _, strokes := range out.strokes() {
			*strokes = slices.DeleteFunc(*strokes, func(s Stroke) bool { return s.Voxels == lost })
			for n := range *strokes {
				(*strokes)[n].Axis = sameSliceAxis((*strokes)[n].Axis, *d.Grid, r.Grid)
			}
		}
		out.Unsure = nil
		for _, voxels := range out.storedVoxels() {
			if *voxels == lost {
				*voxels = ""
			}
		}
	}
	out.Version, out.Scan, out.Grid = PaintedVersion, r.scan, new(r.Grid)
	return out, nil
}
