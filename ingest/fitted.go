package ingest

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/ingest/internal/fitted"
	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/volume"
)

// namesTensor matches the name of a file whose six volumes should be a fitted tensor.
var namesTensor = regexp.MustCompile(`(?i)(^|[^a-z])(dt|tensors?)([^a-z]|$)`)

// fittedTensor is what makes a series a tensor that was fitted elsewhere.
type fittedTensor struct {
	// reading is nil where the series has a Problem.
	reading *fitted.Reading
	// components is the same image as plain volumes.
	components *Series
}

func (s *Series) isFitted() bool { return s.fitted != nil }

// derives reports whether the field comes from fitting the series, or from its fitted tensor, which has no signal.
func (s *Series) derives(field string) bool {
	if s.onlyADC {
		return fieldname.IsOfADC(field)
	}
	return s.isDiffusion() && fieldname.IsTensor(field) && (!s.isFitted() || fieldname.IsMeasure(field))
}

// asFitted returns the series as a fitted tensor if its header, its name or its values make it one, and else as it is.
func (s *Series) asFitted(temp *tempFolder) *Series {
	h := s.raster.header
	if s.contents == nil || s.contents.gradients != nil || h.Tensor == nil && h.Channels != tensorTerms {
		return s
	}
	expected := h.Tensor != nil || namesTensor.MatchString(s.Name)
	reading, err := fitted.Establish(h, expected)
	if err != nil && !expected {
		return s
	}
	s.Kind, s.Problem = KindVolume, nil
	tensor, c := *s, *s.contents
	tensor.Kind, tensor.contents, tensor.fitted = KindDiffusion, &c, &fittedTensor{reading, s}
	if errors.Is(err, fitted.ErrNoTensor) {
		err = fmt.Errorf("%s: %w; export the tensor again, or take its volumes as they are with --fields %s", h.Path, err, strings.Join(s.fieldNames()[:2], ","))
	}
	if tensor.Problem = temp.rename(err); err == nil {
		c.gradientSource, c.warnings = "a fitted tensor in "+reading.Source, slices.Clone(c.warnings)
		for _, note := range reading.Notes {
			c.warnf("%s: %s", s.label(), note)
		}
	}
	return &tensor
}

// withComponents takes a tensor as plain volumes where fields name some of them.
func withComponents(all []*Series, fields []string) {
	for n, s := range all {
		if s.isFitted() && slices.ContainsFunc(s.fieldNames(), func(name string) bool { return containsFold(fields, name) }) {
			all[n] = s.fitted.components
		}
	}
}

// tensor returns the fitted tensor that was chosen, or nil.
func (ch *choice) tensor() (*Series, error) {
	switch {
	case !slices.ContainsFunc(ch.diffusion, (*Series).isFitted):
		return nil, nil
	case len(ch.diffusion) > 1:
		return nil, &SelectionError{
			Cause:  fmt.Errorf("%s cannot be joined, since a fitted tensor is among them", listSeries(ch.diffusion, (*Series).label)),
			Advice: "choose one",
		}
	}
	return ch.diffusion[0], ch.diffusion[0].unusable()
}

func (s *Series) readTensors(ctx context.Context) (*volume.Tensors, error) {
	return s.fitted.reading.Read(ctx, s.raster.header)
}
