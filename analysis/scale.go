package analysis

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/cipd-project/cipd/analysis/internal/segment/standard"
	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/volume"
)

// Scale says what the numbers in a document's brushes mean, so that they can be carried to a scan whose signal has other units.
type Scale struct {
	// Scan is the fingerprint of the scan that it was measured on. There the brushes apply as they are.
	Scan string `json:"scan"`
	// Head is a digest of that scan's grid, and Millilitres the size of its brain. Together they know the scan in other units.
	Head        string  `json:"head,omitempty"`
	Millilitres float64 `json:"millilitres,omitempty"`
	// Brain says that Fields were measured in the brain, and not in all the foreground.
	Brain bool `json:"brain,omitempty"`
	// Fields are the uncalibrated ones among the axes and the fields that the features read.
	Fields []FieldScale `json:"fields,omitempty"`
	// Axes are those that the indexed-point brushes were drawn on.
	Axes []Axis `json:"axes,omitempty"`
}

// FieldScale places the ordinary tissue of one field.
type FieldScale struct {
	Name   string  `json:"name"`
	Centre float64 `json:"centre"`
	Spread float64 `json:"spread"`
	// Digest is of the field's voxels. The same field is never rescaled, whatever is analysed beside it.
	Digest string `json:"digest,omitempty"`
}

// measuredScales keeps the scales of a result's fields, in the foreground and in the brain.
type measuredScales struct {
	regions [2]struct {
		once  sync.Once
		sites *standard.Sites
	}
	// fields maps a scaleKey to a FieldScale.
	fields sync.Map
}

type scaleKey struct {
	field int
	brain bool
}

// isCalibrated reports whether a field's values mean the same in every scan.
func (r *Result) isCalibrated(field volume.Field) bool {
	if r.isGradient(field) {
		field = r.Fields[r.fieldIndex(strings.TrimSuffix(field.Name, gradientSuffix))]
	}
	if structuralWord.MatchString(field.Name) {
		field.Name = numberedMeasure.ReplaceAllString(field.Name, "$1")
	}
	return !isSignal(field)
}

// In the name of a structural image, such as AD_017_T1 or t1_FA15, the letters of a measure before a number are a subject or a flip angle.
var (
	structuralWord  = regexp.MustCompile(`(?i)(^|[^a-z0-9])(t1|t2|flair|mprage)`)
	numberedMeasure = regexp.MustCompile(`(?i)(^|[^a-z])(fa|md|rd|ad)[-_ ]?\d\d+`)
)

// hasBrain reports whether a brain is found, and most of it is analysed.
func (r *Result) hasBrain() bool {
	brain, err := r.Brain()
	return err == nil && brain.Millilitres < 2*float64(len(r.voxels))*r.Grid.VoxelML()
}

// scaleOf measures a field, in the brain if that is asked for and there is one. A gradient has its field's spread, and no centre.
func (r *Result) scaleOf(field int, brain bool) FieldScale {
	key, own := scaleKey{field, brain && r.hasBrain()}, r.Fields[field]
	if known, ok := r.scales.fields.Load(key); ok {
		return known.(FieldScale)
	}
	scale := FieldScale{Name: own.Name, Digest: fmt.Sprintf("%016x", xxhash.Sum64(memview.Bytes(own.Data)))}
	if r.isGradient(own) {
		scale.Spread = r.scaleOf(r.fieldIndex(strings.TrimSuffix(own.Name, gradientSuffix)), brain).Spread
	} else {
		centre, spread := r.sites(key.brain).Measure(own.Data)
		scale.Centre, scale.Spread = roundTo(centre, spread/1e5), roundTo(spread, spread/1e5)
	}
	r.scales.fields.Store(key, scale)
	return scale
}

func (r *Result) sites(brain bool) *standard.Sites {
	region := &r.scales.regions[bit(brain)]
	region.once.Do(func() {
		v := r.newVOI(r.box, 0)
		region.sites = standard.NewSites(v.tissue(brain), r.Grid.Spacing(), v.gridIndex)
	})
	return region.sites
}

// Scaled returns a copy of a document whose brushes are in this result's units, with the scale that says so.
// To bring brushes from another scan into those units, use [Result.Carry].
func (r *Result) Scaled(d *Document) *Document {
	out := d.clone()
	out.Version, out.Scale = max(d.Version, PaintedVersion), &Scale{Scan: r.scan, Brain: r.hasBrain()}
	if brain, _ := r.Brain(); out.Scale.Brain {
		out.Scale.Head, out.Scale.Millilitres = r.head(), roundTo(brain.Millilitres, 0.1)
	}
	if slices.EqualFunc(d.Fields, r.axisNames(), sameName) {
		out.Scale.Axes = slices.Clone(r.Axes)
	}
	read := d.fieldsRead()
	for n, field := range r.Fields {
		if (n < len(r.Axes) || indexOfName(read, field.Name) >= 0) && !r.isCalibrated(field) {
			out.Scale.Fields = append(out.Scale.Fields, r.scaleOf(n, true))
		}
	}
	return out
}

// Scale returns the scale of a document that is drawn on the result's axes, or nil if all of them are calibrated.
func (r *Result) Scale() *Scale {
	if !slices.ContainsFunc(r.Fields[:len(r.Axes)], func(f volume.Field) bool { return !r.isCalibrated(f) }) {
		return nil
	}
	return r.Scaled(&Document{Fields: r.axisNames()}).Scale
}

func (r *Result) head() string { return fmt.Sprintf("%016x", digestOn(r.Grid, 0)) }

// sameHead reports whether the scale was measured on this scan, be it in other units or beside other fields.
func (r *Result) sameHead(s *Scale) bool {
	const tolerance = 0.005
	if s.Scan == r.scan || s.Head != r.head() {
		return s.Scan == r.scan
	}
	brain, err := r.Brain()
	return err == nil && math.Abs(brain.Millilitres-s.Millilitres) <= tolerance*s.Millilitres || slices.ContainsFunc(s.Fields, func(f FieldScale) bool {
		n := r.fieldIndex(f.Name)
		return n >= 0 && r.scaleOf(n, s.Brain).Digest == f.Digest
	})
}

// fieldsRead names the fields whose values the brushes that are not retired read.
func (d *Document) fieldsRead() (names []string) {
	for b := range d.allBrushes() {
		if b.Retired == "" && b.flat() == 0 {
			names = append(names, b.valueFields()...)
		}
	}
	return names
}

// field returns the scale of a field, or nil. s may be nil.
func (s *Scale) field(name string) *FieldScale {
	for n := 0; s != nil && n < len(s.Fields); n++ {
		if sameName(s.Fields[n].Name, name) {
			return &s.Fields[n]
		}
	}
	return nil
}

func (s *Scale) validate() error {
	if len(s.Fields) > maxScaledFields || len(s.Axes) > maxAxes {
		return errors.New("it has more fields or axes than an analysis can")
	}
	for n, f := range s.Fields {
		if err := f.validate(); err != nil {
			return fmt.Errorf("fields[%d]: %w", n, err)
		}
	}
	for n, axis := range s.Axes {
		if !finiteCoordinates([]float64{axis.Min, axis.Max}) || axis.Min >= axis.Max {
			return fmt.Errorf(`axes[%d]: "min" must lie below "max"`, n)
		}
	}
	return nil
}

const maxScaledFields = 64

func (f *FieldScale) validate() error {
	if !finiteCoordinates([]float64{f.Centre, f.Spread}) || f.Spread < 1/maxCoordinate {
		return errors.New(`it needs a "centre", and a "spread" above 0`)
	}
	return nil
}
