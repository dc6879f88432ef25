package ingest

import (
	"context"
	"errors"
	"slices"

	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/volume"
)

// HasTensor reports whether a tensor can be fitted to the series, or is stored in it.
func (s *Series) HasTensor() bool { return s.isDiffusion() && s.isSound() && !s.onlyADC }

// IsRoutineDWI reports whether the series gives ADC, B0 and DWI but no tensor: it has fewer than six directions,
// or trace images. [Catalog.Load] reads it although its Problem may say that it has no tensor.
func (s *Series) IsRoutineDWI() bool {
	plan := s.planADC()
	// Six volumes of one b-value or more are those of a DTI that has lost its directions or its reference.
	return plan != nil && !s.HasTensor() && independentDirections(filter(s.weighted().gradients, isDirected)) < tensorTerms &&
		(plan.Widest() < tensorTerms || slices.ContainsFunc(s.contents.gradients, isDirected))
}

// weighted returns the volumes that have a b-value, without the maps that the scanner put among them, or nil.
func (s *Series) weighted() *contents {
	c := s.contents
	if c == nil || c.gradients == nil || s.isFitted() || !s.isDiffusion() && !s.isVolume() {
		return nil
	}
	var kept []int
	only := *c
	only.gradients, only.factors, only.kinds = nil, nil, nil
	for n, gradient := range c.gradients {
		if kind := c.kind(n); kind.isSignal {
			kept, only.gradients, only.factors = append(kept, n), append(only.gradients, gradient), append(only.factors, kind.factor)
		}
	}
	only.volumes, only.open = len(kept), c.openOnly(kept)
	return &only
}

// planADC returns nil unless the series gives an ADC.
func (s *Series) planADC() *adc.Plan {
	c := s.weighted()
	if c == nil {
		return nil
	}
	plan, _ := adc.NewPlan(c.gradients, nil) // the error only says why there is none
	return plan
}

// withRoutineDWI returns the series with those that give an ADC made sound diffusion series, or nil if there is none
// or the fields need a tensor. Where a field of theirs is asked for, a DTI without its directions serves too.
func withRoutineDWI(all []*Series, fields []string) []*Series {
	if slices.ContainsFunc(fields, fieldname.IsMeasure) {
		return nil
	}
	asked := slices.ContainsFunc(fields, fieldname.IsOfADC)
	routine := filter(all, func(s *Series) bool { return s.IsRoutineDWI() || asked && !s.HasTensor() && s.planADC() != nil })
	if routine == nil && asked {
		// Its reference may be a series of its own.
		routine = filter(all, func(s *Series) bool {
			return s.isVolume() && s.weighted() != nil && s.weighted().volumes > 0 && !s.isReferenceOnly()
		})
	}
	if routine == nil || slices.ContainsFunc(all, func(s *Series) bool { return s.isDiffusion() && s.contents == nil }) && !asked {
		return nil
	}
	// The scanner computes its trace images from the acquired ones.
	if acquired := filter(routine, (*Series).isDiffusion); acquired != nil {
		routine = acquired
	}
	all = slices.Clone(all)
	for _, s := range routine {
		sound := *s
		sound.Kind, sound.Problem, sound.contents, sound.onlyADC = KindDiffusion, nil, s.weighted(), true
		all[slices.Index(all, s)] = &sound
	}
	return all
}

// diffusion returns the volumes as they are read from source.
func (c *contents) diffusion(source signal, runs ...*Series) *volume.Diffusion {
	return &volume.Diffusion{Grid: c.grid, Gradients: slices.Clone(c.gradients), Read: source.Read, Factors: c.factors, PhaseAxis: phaseAxis(runs)}
}

// computeADC fills the field of a diffusion series in the role of ADC, and leaves the series open in the data set.
func (d *Dataset) computeADC(ctx context.Context, plan *fieldPlan) (err error) {
	series := plan.contents.adcOf
	weighted := series.weighted()
	if d.signal, err = weighted.open(ctx); err != nil {
		return err
	}
	d.ADCSeries = weighted.diffusion(d.signal, series)
	plan.fields[0].Data, err = adc.Routine(ctx, d.ADCSeries, func(float64) {})
	return err
}

// traceMaps returns the maps of a trace series that is read as plain volumes and gives the grid, or nil.
func (ch *choice) traceMaps(ctx context.Context) ([]volume.Field, error) {
	if ch.diffusion != nil || !ch.volumes[0].IsRoutineDWI() {
		return nil, nil
	}
	weighted := ch.volumes[0].weighted()
	source, err := weighted.open(ctx)
	if err != nil {
		return nil, err
	}
	maps, err := ch.volumes[0].planADC().Fit(ctx, weighted.diffusion(source), func(float64) {})
	return maps.Fields(weighted.grid), errors.Join(err, source.Close())
}

// isTrace reports whether weighted volumes without directions are few enough to be trace images.
func isTrace(gradients []volume.Gradient) bool {
	plan, err := adc.NewPlan(gradients, nil)
	return err == nil && plan.Widest() < tensorTerms
}
