package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// MadeOn describes the scans that a preset was made on, so that a new one can be told from them. A pair of numbers is the least and the greatest.
type MadeOn struct {
	Subjects int `json:"subjects"`
	// Scan is the fingerprint of the scan, if there was only one.
	Scan string `json:"scan,omitempty"`
	// Millilitres is the size of the brain or, without Brain, of the foreground.
	Millilitres [2]float64 `json:"millilitres"`
	Brain       bool       `json:"brain,omitempty"`
	// Fields are the axes but for gradients.
	Fields []FieldLevel `json:"fields"`
}

// FieldLevel is what one field's ordinary tissue was like.
type FieldLevel struct {
	Name string `json:"name"`
	// Level is its centre if it is calibrated, and else its spread as a share of its centre. It is 0 where that means nothing.
	Level [2]float64 `json:"level"`
}

// Expected is what a feature was like on the scans of [MadeOn].
type Expected struct {
	Millilitres [2]float64 `json:"millilitres"`
	// InBrain is the least share of it that lay in the brain. It is absent if no brain was found.
	InBrain *float64 `json:"inBrain,omitempty"`
	// Contrast has, for each of MadeOn.Fields, by how many spreads the feature's mean lay above that of its surroundings.
	// For a diffusion measure, a spread is a twentieth of its fixed axis.
	Contrast [][2]float64 `json:"contrast,omitempty"`
}

// Describe returns a copy of a document that is ready to become a preset: it is in this scan's units, and has its [Scale] and
// what its features are like here. A document that still holds a learnt model keeps the description of the masks that taught it.
func (r *Result) Describe(ctx context.Context, d *Document) (*Document, error) {
	s, err := r.Classify(ctx, d)
	if err != nil {
		return nil, err
	}
	if d.MadeOn != nil && d.usesModel() {
		return r.Scaled(s.document), nil
	}
	return r.describe(ctx, s)
}

// Applied returns the document that gave one of this result's segmentations, as a record keeps it: carried
// to this scan, and described unless it tells of the other scans that it was made on.
func (r *Result) Applied(ctx context.Context, s *Segmentation) (*Document, error) {
	if m := s.document.MadeOn; m != nil && (m.Scan != r.scan || s.document.usesModel()) {
		return r.Scaled(s.document), nil
	}
	return r.describe(ctx, s)
}

func (r *Result) describe(ctx context.Context, s *Segmentation) (*Document, error) {
	d := r.Scaled(s.document)
	d.MadeOn = r.madeOn(r.hasBrain())
	labelled := runsOf(s.Labels, s.box())
	runs := labelled[1:]
	v := r.newVOI(r.box.around(slices.Concat(runs...)), 0)
	for n := range d.Features {
		if d.Features[n].Expected = nil; s.Counts[n] > 0 {
			d.Features[n].Expected = v.observe(ctx, v.setOf(runs[n]), d.MadeOn)
		}
	}
	return d, ctx.Err()
}

func (r *Result) madeOn(brain bool) *MadeOn {
	ml := roundTo(r.coverage(brain), 0.01)
	m := &MadeOn{Subjects: 1, Scan: r.scan, Millilitres: [2]float64{ml, ml}, Brain: brain}
	for n, field := range r.Fields[:len(r.Axes)] {
		if !r.isGradient(field) {
			level := r.level(n, brain)
			m.Fields = append(m.Fields, FieldLevel{field.Name, [2]float64{level, level}})
		}
	}
	return m
}

func (r *Result) coverage(inBrain bool) float64 {
	if inBrain && r.hasBrain() {
		brain, _ := r.Brain()
		return brain.Millilitres
	}
	return float64(len(r.voxels)) * r.Grid.VoxelML()
}

func (r *Result) level(field int, brain bool) float64 {
	scale := r.scaleOf(field, brain)
	switch {
	case r.isCalibrated(r.Fields[field]):
		return max(scale.Centre, 0)
	case scale.Centre > scale.Spread:
		return roundTo(scale.Spread/scale.Centre, 0.001)
	}
	// It has been shifted, as to z-scores.
	return 0
}

// observe measures a feature that has voxels.
func (v *voi) observe(ctx context.Context, set *morph.Set, m *MadeOn) *Expected {
	const surroundingsMM = 3
	ml := roundTo(float64(set.Count())*v.Grid.VoxelML(), v.Grid.VoxelML())
	e, tissue := &Expected{Millilitres: [2]float64{ml, ml}}, v.foreground
	if v.hasBrain() {
		brain := v.tissue(true)
		if e.InBrain = new(roundTo(float64(set.Overlap(brain))/float64(max(set.Overlap(v.foreground), 1)), 0.001)); *e.InBrain >= mostlyInside {
			set, tissue = set.Clone().And(brain), brain
		}
	}
	around := set.Dilate(ctx, v.ball(max(surroundingsMM, 1.01*v.finestSpacing()))).AndNot(set).And(tissue)
	for _, field := range m.Fields {
		n := v.fieldIndex(field.Name)
		if n < 0 || set.Overlap(tissue) == 0 || around.Count() == 0 {
			e.Contrast = nil
			break
		}
		scale := v.scaleOf(n, m.Brain)
		// A calibrated contrast is compared as it is, whatever the tissue's spread.
		if top, ok := v.physicalTop(v.Fields[n], float32(scale.Centre)); ok {
			scale.Spread = top / 20
		}
		contrast := roundTo(v.meanOf(set, n, scale)-v.meanOf(around, n, scale), 0.01)
		e.Contrast = append(e.Contrast, [2]float64{contrast, contrast})
	}
	return e
}

// meanOf returns a field's mean over a set, in spreads from the centre. A few wild values do not sway it.
func (v *voi) meanOf(set *morph.Set, field int, scale FieldScale) float64 {
	const farthest = 10
	sum, count := 0.0, 0
	v.eachSlot(set, func(slot int32) {
		if z := (float64(v.Fields[field].Data[v.voxels[slot]]) - scale.Centre) / scale.Spread; !math.IsNaN(z) {
			sum, count = sum+min(max(z, -farthest), farthest), count+1
		}
	})
	return sum / float64(max(count, 1))
}

func widen(span *[2]float64, other [2]float64) {
	span[0], span[1] = min(span[0], other[0]), max(span[1], other[1])
}

// join takes in another scan with the same fields.
func (m *MadeOn) join(other *MadeOn) {
	m.Subjects, m.Scan = m.Subjects+other.Subjects, ""
	widen(&m.Millilitres, other.Millilitres)
	for n := range m.Fields {
		widen(&m.Fields[n].Level, other.Fields[n].Level)
	}
}

// join takes in the same feature of another scan. e may be nil.
func (e *Expected) join(other *Expected) *Expected {
	if e == nil {
		return other
	}
	widen(&e.Millilitres, other.Millilitres)
	if e.InBrain == nil || other.InBrain != nil && *other.InBrain < *e.InBrain {
		e.InBrain = other.InBrain
	}
	if e.Contrast == nil {
		e.Contrast = other.Contrast
	}
	for n := range other.Contrast {
		widen(&e.Contrast[n], other.Contrast[n])
	}
	return e
}

// validateCarried checks the keys that let a document carry to other scans.
func (d *Document) validateCarried() error {
	if d.Version < PaintedVersion && d.carries() {
		return fmt.Errorf(`"scale", "madeOn", "model", "expected" and "learnt" need "version": %d`, PaintedVersion)
	}
	if d.Scale != nil {
		if err := d.Scale.validate(); err != nil {
			return fmt.Errorf("scale: %w", err)
		}
	}
	if m := d.MadeOn; m != nil && (m.Subjects < 1 || len(m.Fields) > maxAxes || !isSpan(m.Millilitres)) {
		return errors.New(`madeOn: it needs its "subjects", their least and greatest "millilitres", and no more fields than there can be axes`)
	}
	for n, f := range d.Features {
		if e := f.Expected; e != nil && (!isSpan(e.Millilitres) || len(e.Contrast) > maxAxes || e.InBrain != nil && !within(*e.InBrain, 0, 1)) {
			return fmt.Errorf(`features[%d].expected: it needs its least and greatest "millilitres", and "inBrain" is a share from 0 to 1`, n)
		}
	}
	return d.validateModel()
}

func isSpan(span [2]float64) bool { return within(span[0], 0, span[1]) && span[1] <= maxCoordinate }

// carries reports whether the document has any key that is about other scans.
func (d *Document) carries() bool {
	return d.Scale != nil || d.MadeOn != nil || d.Model != nil || slices.ContainsFunc(d.Features, func(f Feature) bool { return f.Expected != nil || f.Learnt != nil })
}
