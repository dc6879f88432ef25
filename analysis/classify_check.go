package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/volume"
)

const resampledWarning = "the voxels were painted on another grid of this scan, and are resampled to the nearest voxel"

// check refuses a document that would give a wrong mask on this result, and warns of one that may give another.
func (r *Result) check(d *Document) (warnings []string, err error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	if d.guessedEncoding {
		warnings = append(warnings, "the brush document is not Unicode and was read as Windows-1252; if a name looks wrong, save it as UTF-8")
	}
	foreign := d.Scan != "" && d.Scan != r.scan
	if foreign && d.isPainted() {
		return nil, fmt.Errorf("%w: it was painted on another scan; %s", ErrDocument, howToCarry)
	}
	if r.placedOnMovedSeries(d) {
		return nil, fmt.Errorf("%w: its voxels or strokes were placed while another series came first, and the alignment to %q may have moved that series; "+
			"give the series in the order that they had then", ErrDocument, r.Quality.Fields[0].Field)
	}
	if d.onOtherGrid(r.Grid) && d.isPainted() {
		warnings = append(warnings, resampledWarning)
	}
	axes, pointBrushes := r.axisNames(), false
	for n, feature := range d.Features {
		if foreign && feature.Cleanup.placed() {
			return nil, fmt.Errorf(`%w: the region, seeds or edits of %q were placed on another scan; `+
				`apply the brushes as a preset, which leaves those out, or remove "scan" if the positions hold here too`, ErrDocument, feature.Name)
		}
		if !feature.brushesSelect() {
			continue
		}
		brushes := feature.Brushes
		if feature.Painted != nil {
			brushes = slices.Concat(brushes, feature.Painted.Brushes)
		}
		for i, b := range brushes {
			if b.Retired != "" {
				if i < len(feature.Brushes) {
					warnings = append(warnings, retiredWarning(feature.Name, i, &b))
				}
				continue
			}
			pointBrushes = pointBrushes || b.flat() > 0
			for _, name := range b.valueFields() {
				if r.fieldIndex(name) < 0 {
					return nil, fmt.Errorf("%w: features[%d].brushes[%d]: there is no field %.40q; this analysis has %s",
						ErrDocument, n, i, name, strings.Join(fieldNames(r.Fields), ", "))
				}
			}
		}
	}
	if pointBrushes && !slices.EqualFunc(d.Fields, axes, sameName) {
		return nil, fmt.Errorf("%w: its indexed-point brushes were drawn on the axes %s, and this analysis has %s; analyse with the document's fields, in its order",
			ErrDocument, strings.Join(d.Fields, ", "), strings.Join(axes, ", "))
	}
	if d.Analysis != nil {
		warnings = append(warnings, r.settingWarnings(*d.Analysis, pointBrushes)...)
	}
	return warnings, nil
}

// placedOnMovedSeries reports whether the document's positions are those of a series that this result has aligned to another.
// The first series is never resampled, so its digest in the scale tells whether it came first then too.
func (r *Result) placedOnMovedSeries(d *Document) bool {
	const harmlessMM = 0.5
	moved := func(p Placement) bool { return p.Status == PlacedAligned && p.Moved > harmlessMM }
	placed := func(f Feature) bool { return f.Cleanup.placed() }
	if r.V1 != nil || !slices.ContainsFunc(r.Quality.Fields, moved) || r.Quality.Fields[0].Status != PlacedFirst ||
		!d.isPainted() && !slices.ContainsFunc(d.Features, placed) {
		return false
	}
	first := r.Quality.Fields[0].Field
	if then := d.Scale.field(first); then != nil && then.Digest != "" && d.Scale.Scan == r.scan {
		return then.Digest != r.scaleOf(r.fieldIndex(first), false).Digest
	}
	// A calibrated field has no digest, so the grid must tell.
	if d.Scale != nil && d.Scale.Scan == r.scan && d.Scale.Head != "" {
		return d.Scale.Head != r.head()
	}
	if d.Scan != r.scan || d.Grid == nil {
		return false
	}
	// A series that has gained slices since keeps its steps.
	now := r.Grid.Affine
	return !d.Grid.Same(volume.Grid{Size: d.Grid.Size, Affine: volume.NewAffine(now.Column(0), now.Column(1), now.Column(2), d.Grid.Affine.Column(3))})
}

func retiredWarning(feature string, n int, b *Brush) string {
	effect := "selects nothing"
	if b.Group != nil {
		effect = "makes its group select nothing"
	}
	return fmt.Sprintf("brush %d of %q is retired and %s: %s", n+1, feature, effect, b.Retired)
}

// settingWarnings names the settings that differ from those the brushes were drawn under, and that matter to them.
func (r *Result) settingWarnings(drawn Options, pointBrushes bool) []string {
	drawn, _ = drawn.withDefaults() // checked by Validate
	var warnings []string
	compare := func(name string, then, now any) {
		if then != now {
			warnings = append(warnings, fmt.Sprintf("the brushes were drawn with %s %v and this analysis has %v, so they may select other voxels", name, then, now))
		}
	}
	compare("align", drawn.Align, r.Options.Align)
	compare("background", drawn.Background, r.Options.Background)
	compare("shells", listShells(drawn.Shells), listShells(r.Options.Shells))
	compare("motion", drawn.Motion, r.Options.Motion)
	if pointBrushes {
		compare("normalize", drawn.Normalize, r.Options.Normalize)
		compare("radius", drawn.radiusText(), r.Options.radiusText())
		compare("fit", drawn.Fit, r.Options.Fit)
		compare("domain", drawn.Domain, r.Options.Domain)
	}
	return warnings
}

// valueFields names the fields whose values the brush reads.
func (b *Brush) valueFields() []string {
	if b.On == OnRange {
		return []string{b.Field}
	}
	return b.Fields
}

func (r *Result) axisNames() []string { return fieldNames(r.Fields[:len(r.Axes)]) }
