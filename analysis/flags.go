package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/role"
)

// FlagKind says in what a result is unlike those that its preset was made on.
type FlagKind string

// The kinds of flag. A later release may add more.
const (
	// FlagVolume is a feature that is far larger or smaller.
	FlagVolume FlagKind = "volume"
	// FlagScale is a field whose values cannot be matched to the preset's, or a preset that has no scale.
	FlagScale FlagKind = "scale"
	// FlagCoverage is a scan that shows far more or less.
	FlagCoverage FlagKind = "coverage"
	// FlagContrast is a feature that stands out from its surroundings in another way.
	FlagContrast FlagKind = "contrast"
)

// Flag is a reason to look at a mask before it is used.
type Flag struct {
	Kind FlagKind `json:"kind"`
	// Label is the feature's number, or 0 if the flag is about the whole scan.
	Label int `json:"label,omitempty"`
	// Message is a plain sentence without its capital and full stop, like a warning. It names no file and no field of a patient.
	Message string `json:"message"`
}

// How many times a measure may lie beyond those of the scans that a preset was made on. docs/presets.md has what they catch and spare.
const (
	volumeFactor, coverageFactor = 4, 1.6
	// FA depends much on the voxels' size, so this catches only other units, wrong b-values and fixed tissue.
	calibratedFactor, spreadFactor = 2, 3
	// leastContrast is the share of its contrast that a feature must keep. One of less than faintContrast spreads had none to keep.
	leastContrast, faintContrast = 0.45, 0.5
)

// ScaleFlags returns a flag if a document that comes from elsewhere reads uncalibrated fields and has no scale for them.
// Those of a [Segmentation] leave it out, since brushes that are being drawn have none either.
func (r *Result) ScaleFlags(d *Document) []Flag {
	if d.Scan == r.scan {
		return nil
	}
	read := d.fieldsRead()
	for b := range d.allBrushes() {
		if b.selectsPoints() {
			read = append(read, d.Fields...)
			break
		}
	}
	var names []string
	for n, field := range r.Fields {
		if indexOfName(read, field.Name) >= 0 && !r.isCalibrated(field) && d.Scale.field(field.Name) == nil {
			names = append(names, r.plainName(n))
		}
	}
	if names == nil {
		return nil
	}
	return []Flag{{Kind: FlagScale, Message: fmt.Sprintf("the brushes have no scale for %s, so they select the same tissue only where the signal is scaled "+
		"as on the scan that they were drawn on; open them on that scan and save them again", strings.Join(names, ", "))}}
}

// plainName names a field without its own name, which may be a patient's.
func (r *Result) plainName(field int) string {
	name := r.Fields[field].Name
	switch own := role.OfName(name); {
	case fieldname.IsTensor(name):
		return name
	case own != "" && !r.isGradient(r.Fields[field]):
		return own
	}
	return fmt.Sprintf("field %d", field+1)
}

// flags compares a result with what its document was made on. Once strokes have corrected it, someone has looked.
func (v *voi) flags(ctx context.Context, d *Document, features [][]word) []Flag {
	m := d.MadeOn
	if m == nil || m.Scan == v.scan || len(d.marksHeld(true)) > 0 || !slices.ContainsFunc(d.Features, func(f Feature) bool { return f.Expected != nil }) {
		return nil
	}
	flags := v.scanFlags(m)
	for n := range d.Features {
		if f := &d.Features[n]; f.Expected != nil {
			for _, flag := range v.featureFlags(ctx, f, v.setOfWords(features[n]), m) {
				flag.Label = n + 1
				flags = append(flags, flag)
			}
		}
	}
	return flags
}

func beyond(value float64, span [2]float64, factor float64) bool {
	return value < span[0]/factor || value > span[1]*factor
}

func spanText(span [2]float64) string {
	if low, high := figure(span[0]), figure(span[1]); low != high {
		return low + " to " + high
	}
	return figure(span[0])
}

// figure has two digits, or all before the point.
func figure(x float64) string {
	if x >= 10 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.2g", x)
}

func (r *Result) scanFlags(m *MadeOn) (flags []Flag) {
	add := func(kind FlagKind, format string, values ...any) {
		flags = append(flags, Flag{Kind: kind, Message: fmt.Sprintf(format, values...)})
	}
	switch ml := r.coverage(m.Brain); {
	case m.Brain && !r.hasBrain():
		add(FlagCoverage, "the preset was made on a whole brain and none is found in this scan, so its scale and its limits may not hold; check the mask")
	case beyond(ml, m.Millilitres, coverageFactor):
		add(FlagCoverage, "this scan shows %s mL of %s and the preset was made on %s mL, so volumes may not be comparable",
			figure(ml), map[bool]string{true: "brain", false: "tissue"}[m.Brain], spanText(m.Millilitres))
	}
	for _, field := range m.Fields {
		n := r.fieldIndex(field.Name)
		if n < 0 || field.Level[0] <= 0 {
			continue
		}
		switch level, calibrated := r.level(n, m.Brain), r.isCalibrated(r.Fields[n]); {
		case calibrated && beyond(level, field.Level, calibratedFactor):
			add(FlagScale, "the tissue's %s is about %s and the preset was made on %s; check its unit and the b-values", r.plainName(n), figure(level), spanText(field.Level))
		case !calibrated && level > 0 && beyond(level, field.Level, spreadFactor):
			add(FlagScale, "the tissue's %s varies by %s%% and the preset was made on %s%%, so it may be another kind of image; check the series",
				r.plainName(n), figure(100*level), spanText([2]float64{100 * field.Level[0], 100 * field.Level[1]}))
		}
	}
	return flags
}

func (v *voi) featureFlags(ctx context.Context, f *Feature, set *morph.Set, m *MadeOn) (flags []Flag) {
	add := func(kind FlagKind, format string, values ...any) {
		flags = append(flags, Flag{Kind: kind, Message: fmt.Sprintf("%q ", f.Name) + fmt.Sprintf(format, values...)})
	}
	then := f.Expected
	ml := float64(set.Count()) * v.Grid.VoxelML()
	if beyond(ml, then.Millilitres, volumeFactor) {
		add(FlagVolume, "has %s mL and the preset was made on %s mL; check the mask", figure(ml), spanText(then.Millilitres))
	}
	if ml == 0 {
		return flags
	}
	now := v.observe(ctx, set, m)
	if then.InBrain != nil && now.InBrain != nil && *then.InBrain > hardlyInside && *now.InBrain < mostlyInside {
		add(FlagCoverage, "lies mostly outside the brain (%.0f%%), where scans differ widely in what they show; if brain tissue is meant, limit it to the brain", 100*(1-*now.InBrain))
	}
	if kept, ok := contrastKept(then.Contrast, now.Contrast); ok && kept < leastContrast {
		add(FlagContrast, "stands out from its surroundings %.0f%% as much as where the preset was made, so it may be another tissue; check the mask", 100*max(kept, 0))
	}
	return flags
}

// contrastKept projects a contrast on the nearest that was seen, as a share of that one.
func contrastKept(then, now [][2]float64) (share float64, ok bool) {
	if len(then) != len(now) {
		return 0, false
	}
	var product, square float64
	for n, span := range then {
		nearest := min(max(now[n][0], span[0]), span[1])
		product, square = product+nearest*now[n][0], square+nearest*nearest
	}
	return product / square, math.Sqrt(square) >= faintContrast
}
