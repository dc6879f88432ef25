package ingest

import (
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
}

// Volume returns the voxels of the nth volume. It is safe for concurrent use.
func (v *Volumes) Volume(n int) ([]float32, error) { return readWhole(v.signal, v.Grid, n) }

// Close releases the series.
func (v *Volumes) Close() error { return v.signal.Close() }

// LoadVolumes reads one series for conversion: the one that sel names, or else
// the input's only one, or its only diffusion series. The caller closes the result.
func (c *Catalog) LoadVolumes(ctx context.Context, sel Selection) (*Volumes, error) {
	all, err := c.candidates(sel)
	if err != nil {
		return nil, err
	}
	s, err := single(all, len(sel.Series) > 0)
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

// lackOfDirections explains a table whose weighted volumes have no direction, or a diffusion series without a table.
func (s *Series) lackOfDirections() error {
	gradients := s.contents.gradients
	isReference := volume.References(gradients)
	lacking := filter(gradients, func(g volume.Gradient) bool { return !isReference(g) && !isDirected(g) })
	switch {
	case s.isDiffusion() && !slices.ContainsFunc(gradients, isDirected):
		return s.Problem
	case lacking != nil:
		return fmt.Errorf("%d of its weighted volumes state no direction, as trace images do, and have zeros in its place", len(lacking))
	}
	return nil
}

func single(all []*Series, chosen bool) (*Series, error) {
	if len(all) == 1 {
		return all[0], nil
	}
	images := filter(all, func(s *Series) bool { return s.isVolume() || s.isDiffusion() })
	if err := checkOnePatient(images); err != nil {
		return nil, err
	}
	switch diffusion := filter(images, (*Series).isDiffusion); {
	case chosen:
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
