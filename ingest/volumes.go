package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// Volumes is one series as it is, whether or not it can be analysed.
type Volumes struct {
	Grid  volume.Grid
	Space volume.Space
	Count int
	// Gradients has one for each volume of a diffusion-weighted series, and is nil for any other.
	Gradients []volume.Gradient
	// Files has what was read, as in [Series].
	Files    []string
	Warnings []string

	signal signal
	// factors is as in [volume.Diffusion].
	factors []float32
}

// Volume returns the voxels of the nth volume. It is safe for concurrent use.
func (v *Volumes) Volume(n int) ([]float32, error) {
	data, err := readWhole(v.signal, v.Grid, n)
	if v.factors != nil {
		for i := range data {
			data[i] *= v.factors[n]
		}
	}
	return data, err
}

// Close releases the series.
func (v *Volumes) Close() error { return v.signal.Close() }

// LoadVolumes reads one series for conversion: the one that sel names, or else
// the input's only one, or its only diffusion series. Several diffusion series
// that sel names are joined, as by [Catalog.Load]. The caller closes the result.
func (c *Catalog) LoadVolumes(ctx context.Context, sel Selection) (*Volumes, error) {
	all, err := c.candidates(sel)
	if err != nil {
		return nil, err
	}
	if len(all) > 1 && len(sel.Series) > 0 {
		return c.loadJoined(ctx, all)
	}
	s, err := single(all)
	if err != nil {
		return nil, err
	}
	if s.contents == nil {
		return nil, s.unusable()
	}
	v := &Volumes{Grid: s.contents.grid, Space: s.space(), Count: s.contents.volumes, Files: slices.Clone(s.Files), Warnings: slices.Concat(c.Warnings, s.warnings())}
	if !s.isReferenceOnly() {
		v.Gradients = slices.Clone(s.contents.gradients)
	}
	if cause := s.lackOfDirections(); cause != nil {
		v.Warnings = append(v.Warnings, s.labelError(cause).Error())
	}
	if v.signal, err = s.contents.open(ctx); err != nil {
		return nil, c.temp.rename(err)
	}
	return v, nil
}

// loadJoined reads the runs of one diffusion scan as one series.
func (c *Catalog) loadJoined(ctx context.Context, all []*Series) (*Volumes, error) {
	ch := asGiven(all)
	if err := cmp.Or(checkOnePatient(all), checkOneSubject(all), ch.checkNamedSubjects(true)); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(all, func(s *Series) bool { return s.isFitted() || !s.isDiffusion() && !s.isReferenceOnly() }) || ch.diffusion == nil {
		return nil, &SelectionError{
			Cause:  fmt.Errorf("there are %d series, and only diffusion series and their b=0 can be joined: %s", len(all), listSeries(all, (*Series).label)),
			Advice: "choose one with --series",
		}
	}
	joined, err := joinDiffusion(all)
	if err != nil {
		return nil, err
	}
	ch.diffusion, ch.volumes = all, nil
	d := &Dataset{Warnings: slices.Concat(c.Warnings, ch.warnings)}
	d.describe(ch)
	v := &Volumes{Grid: joined.grid, Count: joined.volumes, Gradients: joined.gradients, Space: d.Space, Files: d.Files, Warnings: d.Warnings}
	if v.signal, err = joined.open(ctx); err != nil {
		return nil, c.temp.rename(err)
	}
	v.factors = joined.factors
	for _, warning := range joined.warnings {
		v.Warnings = append(v.Warnings, c.temp.userPaths(warning))
	}
	return v, nil
}

// lackOfDirections explains a table whose weighted volumes have no direction, or a diffusion series without a table.
func (s *Series) lackOfDirections() error {
	gradients := s.contents.gradients
	isReference := volume.References(gradients)
	lacking := filter(gradients, func(g volume.Gradient) bool { return !isReference(g) && !isDirected(g) })
	switch {
	case s.isFitted():
		return fmt.Errorf("%s: the components of its tensor are written as they are stored, without their order or axes; analyse the file itself", s.label())
	case s.isDiffusion() && !slices.ContainsFunc(gradients, isDirected):
		return s.Problem
	case lacking != nil:
		return fmt.Errorf("%d of its weighted volumes state no direction, as trace images do, and have zeros in its place", len(lacking))
	}
	return nil
}

func single(all []*Series) (*Series, error) {
	if len(all) == 1 {
		return all[0], nil
	}
	images := filter(all, func(s *Series) bool { return s.isVolume() || s.isDiffusion() })
	if err := checkOnePatient(images); err != nil {
		return nil, err
	}
	images, _ = withoutCopies(images)
	switch diffusion := filter(images, func(s *Series) bool { return s.isDiffusion() && !isSpareTensor(s, images, nil) }); {
	case len(images) == 0:
		return nil, nothingUsable(all)
	case len(images) == 1:
		return images[0], nil
	case len(diffusion) == 1 && !slices.ContainsFunc(images, (*Series).isNamed):
		return diffusion[0], nil
	default:
		all = images
	}
	return nil, &SelectionError{
		Cause:  fmt.Errorf("there are %d series: %s", len(all), listSeries(all, (*Series).label)),
		Advice: "choose one with --series",
	}
}
