package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

func (s *Series) hasReference() bool {
	return s.contents != nil && slices.ContainsFunc(s.contents.gradients, volume.References(s.contents.gradients))
}

func (s *Series) isReferenceOnly() bool {
	return s.contents != nil && areReferences(s.contents.gradients)
}

// joinDiffusion returns the contents of several diffusion series as those of one, or nil for none.
// Opening them adds to their factors and warnings.
func joinDiffusion(all []*Series) (*contents, error) {
	switch {
	case len(all) == 0:
		return nil, nil
	case len(all) == 1:
		return all[0].contents, all[0].unusable()
	}
	first := all[0]
	joined := &contents{}
	for _, s := range all {
		switch c := s.contents; {
		case c == nil || !slices.ContainsFunc(c.gradients, isDirected) && !s.isReferenceOnly() && !s.onlyADC:
			return nil, s.unusable()
		case !c.grid.Same(first.contents.grid):
			return nil, &SelectionError{
				Cause:  fmt.Errorf("%s and %s lie on different grids, so they cannot be joined", first.label(), s.label()),
				Advice: "choose one",
			}
		case c.scaling != first.contents.scaling:
			return nil, &SelectionError{
				Cause:  fmt.Errorf("%s and %s are scaled differently (%s; %s), so they cannot be joined", first.label(), s.label(), first.contents.scaling, c.scaling),
				Advice: "choose one",
			}
		case c.gradientSource != "":
			joined.gradientSource = c.gradientSource
		}
		joined.gradients = append(joined.gradients, s.contents.gradients...)
	}
	if err := checkTensor(joined.gradients); err != nil && !isTrace(joined.gradients) {
		return nil, fmt.Errorf("%s, joined: %w", listSeries(all, (*Series).label), err)
	}
	if err := compareProtocols(all, joined); err != nil {
		return nil, err
	}
	joined.grid, joined.volumes = first.contents.grid, len(joined.gradients)
	joined.open = func(ctx context.Context) (signal, error) {
		signals, err := openJoined(ctx, all)
		if err != nil {
			return nil, err
		}
		if err := matchGains(all, signals.parts, joined); err != nil {
			return nil, errors.Join(err, signals.Close())
		}
		return signals, nil
	}
	return joined, nil
}

// joinedSignal has the volumes of one series after those of another.
type joinedSignal struct {
	parts   []signal
	volumes []int
}

func openJoined(ctx context.Context, all []*Series) (joinedSignal, error) {
	var joined joinedSignal
	for _, s := range all {
		part, err := s.contents.open(ctx)
		if err != nil {
			return joinedSignal{}, errors.Join(err, joined.Close())
		}
		joined.parts, joined.volumes = append(joined.parts, part), append(joined.volumes, s.contents.volumes)
	}
	return joined, nil
}

func (j joinedSignal) Read(volume, offset int, dst []float32) error {
	part := 0
	for ; volume >= j.volumes[part]; part++ {
		volume -= j.volumes[part]
	}
	return j.parts[part].Read(volume, offset, dst)
}

func (j joinedSignal) Close() (err error) {
	for _, part := range j.parts {
		err = errors.Join(err, part.Close())
	}
	return err
}
