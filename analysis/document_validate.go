package analysis

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cipd-project/cipd/volume"
)

// Limits of a brush document. docs/brushes.md lists them.
const (
	maxFeatures      = MarkNone - 1
	maxBrushes       = 512
	maxFittedBrushes = 8192
	maxVertices      = 10_000 // of one polygon
	maxAllVertices   = 100_000
	maxStrokes       = 10_000
	maxStrokePoints  = 100_000
	maxSeeds         = 1000 // of one feature
	maxNameLength    = 200
	maxCleanupMM     = 20
	maxStrokeMM      = 50
	// maxCoordinate keeps products of coordinates finite.
	maxCoordinate = 1e30
)

var colorPattern = regexp.MustCompile(`^#[0-9a-fA-F]{6}$`)

// Validate checks all that can be checked without a scan. Errors wrap ErrDocument and give the JSON path.
func (d *Document) Validate() error {
	if err := d.validate(); err != nil {
		return fmt.Errorf("%w: %w", ErrDocument, err)
	}
	return nil
}

func (d *Document) validate() error {
	switch {
	case d.Version > PaintedVersion:
		return fmt.Errorf("it has version %d and this cipd reads up to version %d; use a newer cipd", d.Version, PaintedVersion)
	case d.Version < DocumentVersion:
		return fmt.Errorf(`it needs "version": %d`, DocumentVersion)
	case len(d.Fields) == 0:
		return errors.New(`it needs "fields", the names of the axes in order`)
	}
	if err := d.checkLimits(); err != nil {
		return err
	}
	for i, name := range d.Fields {
		if strings.TrimSpace(name) == "" || slices.Index(d.Fields, name) != i {
			return fmt.Errorf("fields[%d]: %q is empty or repeated", i, name)
		}
	}
	if d.Analysis != nil {
		if err := d.Analysis.Validate(); err != nil {
			return fmt.Errorf("analysis: %w", err)
		}
	}
	for i := range d.Features {
		if err := d.Features[i].validate(len(d.Fields)); err != nil {
			return fmt.Errorf("features[%d]%w", i, err)
		}
		if d.Version < PaintedVersion && d.Features[i].usesR2() {
			return fmt.Errorf(`features[%d]: "minR2" needs "version": %d`, i, PaintedVersion)
		}
	}
	for i, mark := range d.Marks {
		if err := mark.validate(); err != nil {
			return fmt.Errorf("marks[%d]: %w", i, err)
		}
		if !mark.Erase && (mark.Label < 1 || mark.Label > MarkNone) {
			return fmt.Errorf(`marks[%d]: "label" must be a feature's number, from 1, or %d for none`, i, MarkNone)
		}
	}
	if err := d.validateLimits(); err != nil {
		return err
	}
	if err := d.validateReference(); err != nil {
		return err
	}
	if err := d.validateCarried(); err != nil {
		return err
	}
	return d.validatePainted()
}

func (d *Document) checkLimits() error {
	var brushes, vertices, strokes, points, described int
	countStrokes := func(list []Stroke) {
		strokes += len(list)
		for _, s := range list {
			points += len(s.Points)
		}
	}
	countStrokes(d.Marks)
	for _, f := range d.Features {
		all := f.Brushes
		if f.Painted != nil {
			all = slices.Concat(all, f.Painted.Brushes)
		}
		if f.Learnt != nil && f.Painted == nil {
			all = slices.Concat(all, f.Learnt.Brushes)
		}
		for _, b := range all {
			vertices += len(b.Polygon)
		}
		// Brushes that only describe painted voxels cost no time.
		if (f.Painted != nil || f.Learnt != nil) && !f.brushesSelect() {
			described += len(all)
		} else {
			brushes += len(all)
		}
		if f.Cleanup != nil {
			countStrokes(f.Cleanup.Edits)
		}
	}
	for _, limit := range []struct {
		what      string
		has, most int
	}{
		{"fields", len(d.Fields), maxAxes},
		{"features", len(d.Features), maxFeatures},
		{"brushes", brushes, maxBrushes},
		{"fitted brushes", described, maxFittedBrushes},
		{"polygon vertices", vertices, maxAllVertices},
		{"strokes", strokes, maxStrokes},
		{"stroke points", points, maxStrokePoints},
	} {
		if limit.has > limit.most {
			return fmt.Errorf("it has %d %s and the limit is %d", limit.has, limit.what, limit.most)
		}
	}
	return nil
}

// validate returns errors that continue the feature's JSON path.
func (f *Feature) validate(axes int) error {
	switch {
	case strings.TrimSpace(f.Name) == "":
		return errors.New(`: it needs a "name"`)
	case utf8.RuneCountInString(f.Name) > maxNameLength:
		return fmt.Errorf(".name: it is longer than the limit of %d characters", maxNameLength)
	case f.Color != "" && !colorPattern.MatchString(f.Color):
		return fmt.Errorf(`.color: %.20q is no colour like "#3b82f6"`, f.Color)
	case f.Opacity != nil && !within(*f.Opacity, 0, 1):
		return fmt.Errorf(".opacity: %g is not between 0 and 1", *f.Opacity)
	case f.Reach != "" && f.Reach != ReachNear && f.Reach != ReachEverywhere:
		return fmt.Errorf(`.reach: %.20q must be "near" or "everywhere"`, f.Reach)
	}
	if f.Painted != nil {
		if err := f.Painted.validate(axes); err != nil {
			return fmt.Errorf(".painted%w", err)
		}
	}
	return validateSelection(f.Brushes, f.Cleanup, axes)
}

func (f Feature) usesR2() bool {
	return slices.ContainsFunc(f.Brushes, func(b Brush) bool { return b.MinR2 != 0 })
}

func validateSelection(brushes []Brush, cleanup *Cleanup, axes int) error {
	for i := range brushes {
		if err := brushes[i].validate(axes); err != nil {
			return fmt.Errorf(".brushes[%d]: %w", i, err)
		}
	}
	if cleanup != nil {
		if err := cleanup.validate(); err != nil {
			return fmt.Errorf(".cleanup.%w", err)
		}
	}
	return nil
}

func (b *Brush) validate(axes int) error {
	if b.flat() == 0 && b.On != OnRange && b.On != OnValues {
		return fmt.Errorf(`"on" is %.20q and must be "flat1", "flat2", "range" or "values"`, b.On)
	}
	for _, key := range []struct {
		name            string
		has, fits, need bool
	}{
		{"field", b.Field != "", b.On == OnRange, true},
		{"range", b.Range != nil, b.On == OnRange, true},
		{"fields", len(b.Fields) > 0, b.On == OnValues, true},
		{"polygon", len(b.Polygon) > 0, b.On != OnRange, true},
		{"subspace", b.Subspace != nil, b.flat() > 0, false},
		{"minStrength", b.MinStrength != 0, b.flat() > 0, false},
		{"minR2", b.MinR2 != 0, b.flat() > 0, false},
	} {
		if key.has && !key.fits {
			return fmt.Errorf("a %s brush takes no %q", b.On, key.name)
		}
		if !key.has && key.fits && key.need {
			return fmt.Errorf("a %s brush needs %q", b.On, key.name)
		}
	}
	switch {
	case b.Range != nil && !finiteCoordinates(b.Range[:]):
		return fmt.Errorf(`"range" must lie within ±%g`, maxCoordinate)
	case b.Range != nil && b.Range[0] > b.Range[1]:
		return fmt.Errorf(`"range" runs from %g down to %g; put the lower end first`, b.Range[0], b.Range[1])
	case b.On == OnValues && len(b.Fields) != 2:
		return fmt.Errorf(`"fields" has %d names and needs two, for x and y`, len(b.Fields))
	case b.On != OnRange && (len(b.Polygon) < 3 || len(b.Polygon) > maxVertices):
		return fmt.Errorf(`"polygon" has %d vertices and needs 3 to %d`, len(b.Polygon), maxVertices)
	case slices.ContainsFunc(b.Polygon, func(p [2]float64) bool { return !finiteCoordinates(p[:]) }):
		return fmt.Errorf(`"polygon" must lie within ±%g`, maxCoordinate)
	case b.Shape != "" && b.Shape != "rectangle" && b.Shape != "lasso":
		return fmt.Errorf(`"shape" is %.20q and must be "rectangle" or "lasso"`, b.Shape)
	case !within(b.MinStrength, 0, 1):
		return fmt.Errorf(`"minStrength" is %g and must be between 0 and 1`, b.MinStrength)
	case !within(b.MinR2, 0, 1):
		return fmt.Errorf(`"minR2" is %g and must be between 0 and 1`, b.MinR2)
	case b.Falloff != nil && (!within(b.Falloff.Amount, 0, 1) || !finiteCoordinates(b.Falloff.Center[:])):
		return errors.New(`"falloff" needs a "center" and an "amount" between 0 and 1`)
	}
	if b.flat() == 0 || b.Retired != "" {
		return nil
	}
	planes := axes - b.flat()
	if planes < 1 {
		return fmt.Errorf(`a %s brush needs %d "fields" in the document, which has %d`, b.On, b.flat()+1, axes)
	}
	if s := b.Subspace; s != nil && (*s < 0 || *s >= planes) {
		return fmt.Errorf(`"subspace" is %d, and %d fields give %s the subspaces 0 to %d`, *s, axes, b.On, planes-1)
	}
	return nil
}

func (c *Cleanup) validate() error {
	for _, step := range []struct {
		name string
		mm   float64
	}{{"smooth", c.Smooth}, {"open", c.Open}, {"refine", c.Refine}, {"close", c.Close}} {
		if !within(step.mm, 0, maxCleanupMM) {
			return fmt.Errorf("%s: %g is not between 0 and %d mm", step.name, step.mm, maxCleanupMM)
		}
	}
	if r := c.Region; r != nil {
		for axis := range r.Min {
			if !(r.Min[axis] <= r.Max[axis]) || !finitePositions(r.Min, r.Max) {
				return errors.New(`region: "min" and "max" must be positions in mm, with "min" nowhere above "max"`)
			}
		}
	}
	switch {
	case !within(c.MinIsland, 0, maxCoordinate):
		return fmt.Errorf("minIsland: %g is no volume in mL", c.MinIsland)
	case len(c.Seeds) > maxSeeds:
		return fmt.Errorf("seeds: there are %d and the limit is %d", len(c.Seeds), maxSeeds)
	case !finitePositions(c.Seeds...):
		return errors.New("seeds: each must be a position in mm")
	}
	for i, edit := range c.Edits {
		if err := edit.validate(); err != nil {
			return fmt.Errorf("edits[%d]: %w", i, err)
		}
		if edit.Held {
			return fmt.Errorf(`edits[%d]: "held" is for marks`, i)
		}
	}
	return nil
}

func (s *Stroke) validate() error {
	switch {
	case len(s.Points) == 0 || !finitePositions(s.Points...):
		return errors.New(`"points" must hold positions in mm`)
	case s.Axis < 0 || s.Axis > 2:
		return fmt.Errorf(`"axis" is %d and must be 0, 1 or 2`, s.Axis)
	case !within(s.Radius, 0, maxStrokeMM):
		return fmt.Errorf(`"radius" is %g and must be between 0 and %d mm`, s.Radius, maxStrokeMM)
	}
	return nil
}

// within is false for NaN.
func within(x, low, high float64) bool { return x >= low && x <= high }

func finiteCoordinates(xs []float64) bool {
	return !slices.ContainsFunc(xs, func(x float64) bool { return !(math.Abs(x) <= maxCoordinate) })
}

// finitePositions allows a kilometre from the origin.
func finitePositions(points ...volume.Vec3) bool {
	return !slices.ContainsFunc(points, func(p volume.Vec3) bool { return !(p.Norm() <= 1e6) })
}

// indexOfName finds a field by its exact name, or else as people type it. It returns −1 for none.
func indexOfName(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(names, func(n string) bool { return sameName(n, name) })
}
