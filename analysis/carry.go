package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// Carry returns a document that was made on another scan as it applies to this one, ready to be edited and corrected.
// Its brushes are in this scan's units, its learnt features have their voxels, and a feature that lay in the brain is kept there.
// Voxels and strokes from another grid of this scan are moved to the result's, on which further strokes will be drawn.
// One that is of this scan, or has no [Scale], may be returned itself. [Result.Classify] carries a document by itself.
//
// The document must have this result's axes; see [Document.WithFields]. The warnings say what was changed beside the units.
func (r *Result) Carry(ctx context.Context, d *Document) (carried *Document, warnings []string, err error) {
	if _, err := r.check(d); err != nil {
		return nil, nil, err
	}
	// The scale also says which series came first, and positions that are added from now on are this result's.
	if d.Scale != nil && d.Scale.Scan == r.scan && r.Options.Align == AlignRigid {
		d = r.Scaled(d)
	}
	if d, warnings, err = r.carry(ctx, d); err != nil || !d.onOtherGrid(r.Grid) || d.Scan != "" && d.Scan != r.scan {
		return d, warnings, err
	}
	if d.isPainted() {
		warnings = append(warnings, resampledWarning)
	}
	d, err = r.onGrid(ctx, d)
	return d, warnings, err
}

// Adopt is [Result.Carry] for a preset that someone chose for this scan. It also warns of a missing scale, and
// returns as it is one that has nothing to carry, even if it does not suit the result.
func (r *Result) Adopt(ctx context.Context, preset *Document) (d *Document, warnings []string, err error) {
	if d = preset; preset.carries() || preset.onOtherGrid(r.Grid) {
		if d, warnings, err = r.Carry(ctx, preset); err != nil {
			return nil, nil, err
		}
	}
	for _, flag := range r.ScaleFlags(preset) {
		warnings = append(warnings, flag.Message)
	}
	return d, warnings, nil
}

// carry needs a document that passed the check.
func (r *Result) carry(ctx context.Context, d *Document) (_ *Document, warnings []string, err error) {
	if from := d.Scale; from != nil && from.Scan != r.scan {
		d = r.Scaled(d)
		for b := range d.allBrushes() {
			r.rescale(b, from)
		}
		if d, err = r.carryPoints(ctx, d, from); err != nil {
			return nil, nil, err
		}
		if !r.sameHead(from) {
			warnings = r.keepPlaces(d)
		}
	}
	if slices.ContainsFunc(d.Features, Feature.awaitsModel) {
		d, err = r.applyModel(ctx, d)
	}
	return d, warnings, err
}

// conversion takes a value to gain·value + offset.
type conversion struct{ gain, offset float64 }

var unchanged = conversion{gain: 1}

func (c conversion) of(value float64) float64 {
	return min(max(c.gain*value+c.offset, -maxCoordinate), maxCoordinate)
}

// conversion matches the centre and the spread that a field had to those that it has here.
func (r *Result) conversion(name string, from *Scale) conversion {
	then, n := from.field(name), r.fieldIndex(name)
	if then == nil || n < 0 || r.isCalibrated(r.Fields[n]) {
		return unchanged
	}
	now := r.scaleOf(n, from.Brain)
	if now.Digest == then.Digest {
		return unchanged
	}
	gain := now.Spread / then.Spread
	return conversion{gain, now.Centre - gain*then.Centre}
}

// rescale brings a value brush into this scan's units.
func (r *Result) rescale(b *Brush, from *Scale) {
	if b.flat() > 0 {
		return
	}
	for axis, name := range b.valueFields() {
		c := r.conversion(name, from)
		if c == unchanged {
			continue
		}
		if b.Falloff != nil {
			b.Falloff.Center[axis] = c.of(b.Falloff.Center[axis])
		}
		for n := range b.Polygon {
			b.Polygon[n][axis] = c.of(b.Polygon[n][axis])
		}
		if b.On == OnRange {
			// An end is often a stored value, which rounding must not leave outside.
			slack := 1e-4 * r.scaleOf(r.fieldIndex(name), from.Brain).Spread
			b.Range = &[2]float64{roundTo(c.of(b.Range[0])-slack, slack/10), roundTo(c.of(b.Range[1])+slack, slack/10)}
		}
	}
}

// A feature belongs to the brain if at least mostlyInside of it lay there, and outside it if at most hardlyInside did.
const mostlyInside, hardlyInside = 0.5, 0.01

// keepPlaces limits features to their side of the brain's border. How much of the scalp, the face and
// the neck a scan shows differs widely, and their noise has every value that a brush could ask for.
func (r *Result) keepPlaces(d *Document) (warnings []string) {
	for n := range d.Features {
		f := &d.Features[n]
		if f.Expected == nil || f.Expected.InBrain == nil || f.limitedByBrain() || f.Learnt != nil || len(f.Limits) >= maxLimits || !r.showsMoreThanBrain() {
			continue
		}
		switch share := *f.Expected.InBrain; {
		case share >= mostlyInside:
			f.Limits = append(slices.Clip(f.Limits), Limit{Brain: BrainMethod})
			// Where next to nothing lay outside, the limit only says what was meant.
			if share < 0.9 {
				warnings = append(warnings, fmt.Sprintf("%q is kept inside the brain, where %.0f%% of it lay on the scan that it was made on", f.Name, 100*share))
			}
		case share <= hardlyInside:
			f.Limits = append(slices.Clip(f.Limits), Limit{Brain: BrainMethod, Outside: true})
		}
	}
	return warnings
}

func (f *Feature) limitedByBrain() bool {
	return slices.ContainsFunc(f.Limits, func(l Limit) bool { return l.Brain != 0 })
}

func (r *Result) showsMoreThanBrain() bool {
	brain, _ := r.Brain()
	return r.hasBrain() && math.Abs(float64(len(r.voxels))*r.Grid.VoxelML()/brain.Millilitres-1) > 0.03
}

// tissue returns the foreground or, if asked, its part in the brain. The caller must not change the set.
func (v *voi) tissue(brain bool) *morph.Set {
	if !brain || !v.hasBrain() {
		return v.foreground
	}
	within := *v
	within.bounds = new(bounds)
	set, _ := within.brainSet() // there is one
	return set.And(v.foreground)
}

// readyFor returns a document and a carried preset such that the one can take the other's features. A document has one
// model and one MadeOn, so where it has its own, the new features keep their voxels and lose those ties.
func (r *Result) readyFor(ctx context.Context, d, preset *Document) (_, _ *Document, err error) {
	if d, preset = r.Scaled(d), preset.clone(); preset.isPainted() {
		if d, err = r.onGrid(ctx, d); err != nil {
			return nil, nil, err
		}
	}
	hasModel, hasExpected := d.usesModel(), slices.ContainsFunc(d.Features, func(f Feature) bool { return f.Expected != nil })
	if !hasModel {
		d.Model = preset.Model
	}
	if !hasExpected {
		d.MadeOn = preset.MadeOn
	}
	for n := range preset.Features {
		if hasModel {
			preset.Features[n].Learnt = nil
		}
		if hasExpected {
			preset.Features[n].Expected = nil
		}
	}
	return d, preset, nil
}
