package ingest

import (
	"context"
	"errors"
	"math"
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

// fitADC derives ADC, B0 and DWI, from the b-values up to highest if those give them.
func fitADC(ctx context.Context, c *contents, highest float64) ([]volume.Field, error) {
	taken := make([]bool, len(c.gradients))
	for n, gradient := range c.gradients {
		taken[n] = gradient.B <= highest
	}
	plan, err := adc.NewPlan(c.gradients, taken)
	if err != nil {
		if plan, err = adc.NewPlan(c.gradients, nil); err != nil {
			return nil, err
		}
	}
	source, err := c.open(ctx)
	if err != nil {
		return nil, err
	}
	maps, err := plan.Fit(ctx, &volume.Diffusion{Grid: c.grid, Gradients: c.gradients, Read: source.Read, Factors: c.factors}, func(float64) {})
	return maps.Fields(c.grid), errors.Join(err, source.Close())
}

// traceMaps returns the maps of a trace series that is read as plain volumes and gives the grid, or nil.
func (ch *choice) traceMaps(ctx context.Context) ([]volume.Field, error) {
	if ch.diffusion != nil || !ch.volumes[0].IsRoutineDWI() {
		return nil, nil
	}
	return fitADC(ctx, ch.volumes[0].weighted(), math.Inf(1))
}

// isTrace reports whether weighted volumes without directions are few enough to be trace images.
func isTrace(gradients []volume.Gradient) bool {
	plan, err := adc.NewPlan(gradients, nil)
	return err == nil && plan.Widest() < tensorTerms
}
