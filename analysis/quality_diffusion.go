package analysis

import (
	"cmp"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/align/motion"
	"github.com/cipd-project/cipd/volume"
)

const (
	susceptibilityNotice = "Susceptibility distortion, which bends the image near the sinuses and the ears, is not corrected. " +
		"Where it matters, bring the output of QSIPrep, or of FSL's topup and eddy, instead."

	// toleratedShare of the field of view is 2 mm in a head: most of a clinical voxel, and well above what a survey errs by.
	toleratedShare = 1.0 / 110
	// A head that turned by more than extremeTurn degrees also moved within volumes, and changed its distortion.
	extremeTurn = 10
	// Below leastSignalToNoise in the references, noise raises FA and lowers the diffusivities markedly.
	leastSignalToNoise = 5
	leastCoverage      = 0.9
)

// judgeSeries sums up a survey. undone is nil unless the series was corrected.
func judgeSeries(series *volume.Diffusion, shells []motion.Shell, survey *motion.Survey, undone *motion.Moves) *DiffusionQuality {
	moves, spacing, size := cmp.Or(undone, survey.Moves), series.Grid.Spacing(), series.Grid.Size
	extent := max(spacing[0]*float64(size[0]), spacing[1]*float64(size[1]))
	q := &DiffusionQuality{
		Corrected: undone != nil, Tolerance: toThousandths(toleratedShare * extent), Coverage: toThousandths(moves.Coverage()), Notice: susceptibilityNotice,
	}
	if q.Corrected {
		q.PhaseAxis = []string{"i", "j", "k"}[moves.Phase]
		q.PhaseAxisFound = q.PhaseAxis != series.PhaseAxis
	}
	for v, g := range series.Gradients {
		moved, across := moves.Distance(v)
		q.Volumes = append(q.Volumes, VolumeQuality{
			B: g.B, Moved: toThousandths(moved), Turned: toThousandths(moves.Volumes[v].Degrees()), Across: toThousandths(across),
			Excessive: across > q.Tolerance || moved > 2*q.Tolerance, LostSlices: survey.LostSlices[v],
		})
		if q.Corrected {
			q.Volumes[v].Direction = g.Direction
		}
	}
	for n, ratio := range survey.SignalToNoise {
		q.SignalToNoise = append(q.SignalToNoise, SignalToNoise{B: shells[n].B, Ratio: toThousandths(ratio)})
	}
	return q
}

func toThousandths(value float64) float64 { return math.Round(1000*value) / 1000 }

func (r *Result) warnOfSeries(q *DiffusionQuality, hasTensor bool) {
	whereLost, whereNoisy := "the ADC there is too high", "the ADC is too low"
	if hasTensor {
		whereLost, whereNoisy = "diffusivities there are too high and FA is wrong", "FA is too high and the diffusivities are too low"
	}
	var moved, darkened int
	var farthest, mostTurned float64
	for _, v := range q.Volumes {
		farthest, mostTurned = max(farthest, v.Moved), max(mostTurned, v.Turned)
		if v.Excessive {
			moved++
		}
		if v.LostSlices != nil {
			darkened++
		}
	}
	switch {
	case !q.Corrected && moved > 0:
		r.warn("head motion or eddy currents moved %d of %d diffusion volumes, by up to %.1f mm, so values at the edges of tissues are wrong; "+
			"correct it with --motion, or in the workbench", moved, len(q.Volumes), farthest)
	case q.Corrected && mostTurned > extremeTurn:
		r.warn("the head turned by up to %.0f° during the diffusion series, which cannot be wholly corrected; do not rely on small differences in its values", mostTurned)
	}
	if darkened > 0 {
		first := slices.IndexFunc(q.Volumes, func(v VolumeQuality) bool { return v.LostSlices != nil })
		r.warn("%d of %d diffusion volumes lost signal in some slice, first in slice %d of volume %d; "+
			"it is not restored, so %s", darkened, len(q.Volumes), q.Volumes[first].LostSlices[0]+1, first+1, whereLost)
	}
	if q.SignalToNoise != nil && q.SignalToNoise[0].Ratio < leastSignalToNoise {
		r.warn("the diffusion series is noisy, with a signal only %.1f times its noise at b=%d, so %s",
			q.SignalToNoise[0].Ratio, q.SignalToNoise[0].B, whereNoisy)
	}
	if q.Coverage < leastCoverage {
		r.warn("%.0f%% of the tissue left the field of view during the diffusion series, so do not trust its outermost slices", 100*(1-q.Coverage))
	}
}
