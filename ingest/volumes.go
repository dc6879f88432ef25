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
	v := &Volumes{Grid: s.contents.grid, Count: s.contents.volumes, Files: slices.Clone(s.Files), Warnings: slices.Concat(c.Warnings, s.warnings())}
	if !s.isReferenceOnly() {
		v.Gradients = slices.Clone(s.contents.gradients)
	}
	if v.signal, err = s.contents.open(ctx); err != nil {
		return nil, c.temp.rename(err)
	}
	return v, nil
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
