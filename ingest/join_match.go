package ingest

import (
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/volume"
)

const (
	// echoTolerance is in ms. repetitionTolerance and gainTolerance are shares; a scanner drifts by less than the latter.
	echoTolerance       = 1
	repetitionTolerance = 0.1
	gainTolerance       = 0.05
)

// protocol is what must agree between the runs of one scan. What is not known is zero.
type protocol struct {
	// echoTime and repetitionTime are in ms.
	echoTime, repetitionTime float64
	phaseEncoding            string
}

// readProtocol takes it from the DICOM attributes, or from an image's BIDS sidecars.
func (s *Series) readProtocol() (protocol, error) {
	if s.raster == nil {
		return s.contents.protocol, nil
	}
	sidecar, err := fsl.ReadSidecar(s.raster.header.Path)
	return protocol{1000 * sidecar.EchoTime, 1000 * sidecar.RepetitionTime, sidecar.PhaseEncodingDirection}, err
}

// compareProtocols refuses runs of different echo times, since no one factor makes up for T2, and warns of lesser differences.
func compareProtocols(all []*Series, joined *contents) error {
	protocols := make([]protocol, len(all))
	for n, s := range all {
		p, err := s.readProtocol()
		if err != nil {
			joined.warnf("%v; so the echo time of %s is not compared with that of the other runs", err, s.label())
		}
		protocols[n] = p
		for earlier, q := range protocols[:n] {
			both := all[earlier].label() + " and " + s.label()
			if min(p.echoTime, q.echoTime) > 0 && math.Abs(p.echoTime-q.echoTime) > echoTolerance {
				return &SelectionError{
					Cause:  fmt.Errorf("%s have different echo times (%.4g and %.4g ms), which a tensor fit takes for diffusion, so they cannot be joined", both, q.echoTime, p.echoTime),
					Advice: "choose one",
				}
			}
			if min(p.repetitionTime, q.repetitionTime) > 0 && math.Abs(p.repetitionTime/q.repetitionTime-1) > repetitionTolerance {
				joined.warnf("%s have different repetition times (%.0f and %.0f ms), which biases the diffusivities, most of all in fluid", both, q.repetitionTime, p.repetitionTime)
			}
			if p.phaseEncoding != "" && q.phaseEncoding != "" && p.phaseEncoding != q.phaseEncoding {
				joined.warnf("%s have different phase-encoding directions (%.8q and %.8q), so their distortions differ; cipd does not correct those", both, q.phaseEncoding, p.phaseEncoding)
			}
		}
	}
	return nil
}

// matchGains sets the factors that make the references of every run as bright as those of the first that has any.
func matchGains(all []*Series, signals []signal, joined *contents) error {
	var standard []float32
	var standardLabel string
	var factors []float32
	for n, s := range all {
		mean, err := meanReference(s.contents, signals[n], volume.References(joined.gradients))
		factor := 1.0
		switch {
		case err != nil:
			return err
		case mean == nil:
			joined.warnf("%s has no reference volume by which to compare its gain with that of the other runs; if they differ, MD, RD and AD are wrong", s.label())
		case standard == nil:
			standard, standardLabel = mean, s.label()
		default:
			if gain := brightness(mean, standard); gain > 0 && !math.IsInf(gain, 0) && math.Abs(math.Log(gain)) > gainTolerance {
				factor = 1 / gain
				joined.warnf("the references of %s are %.3g times as bright as those of %s, so its signal is scaled to match; that is right for another gain, but not for another echo time", s.label(), gain, standardLabel)
			}
		}
		for v := range s.contents.volumes {
			factors = append(factors, float32(factor)*s.contents.factor(v))
		}
	}
	if slices.ContainsFunc(factors, func(factor float32) bool { return factor != 1 }) {
		joined.factors = factors
	}
	return nil
}

// meanReference returns nil for a run without references.
func meanReference(c *contents, s signal, isReference func(volume.Gradient) bool) ([]float32, error) {
	count := len(filter(c.gradients, isReference))
	if count == 0 {
		return nil, nil
	}
	mean, one := make([]float32, c.grid.Len()), make([]float32, c.grid.Len())
	for n, gradient := range c.gradients {
		if !isReference(gradient) {
			continue
		}
		if err := s.Read(n, 0, one); err != nil {
			return nil, err
		}
		for i, value := range one {
			mean[i] += value * c.factor(n) / float32(count)
		}
	}
	return mean, nil
}

// brightness returns the ratio of a to b within the body, which is where both are above their means.
// A ratio of sums is hardly moved by motion or distortion between the runs.
func brightness(a, b []float32) float64 {
	sums := func(floorA, floorB float64) (sumA, sumB, count float64) {
		for i := range a {
			if x, y := float64(a[i]), float64(b[i]); x >= floorA && y >= floorB {
				sumA, sumB, count = sumA+x, sumB+y, count+1
			}
		}
		return sumA, sumB, count
	}
	sumA, sumB, count := sums(0, 0)
	sumA, sumB, _ = sums(sumA/count, sumB/count)
	return sumA / sumB
}
