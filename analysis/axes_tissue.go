package analysis

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/volume"
)

const (
	// diffusivityTop is in mm²/s. Living brain lies at a fifth of it, which is tissueHeight.
	diffusivityTop = 0.004
	tissueHeight   = 0.2
	// crampedHeight is the share of that axis below which tissue earns a warning.
	crampedHeight = 0.1
	tissueSamples = 20000
)

// fitDiffusivityAxes gives the diffusivities that have fixed ends a common top that suits the
// tissue, if the options ask for that, and else warns where tissue lies at the foot of those axes.
func (r *Result) fitDiffusivityAxes(set *foreground.Set, fixed []bool) {
	var axes []int
	for n, axis := range r.Axes {
		if fixed[n] && axis.Max == diffusivityTop {
			axes = append(axes, n)
		}
	}
	if axes == nil {
		return
	}
	field := r.Fields[axes[0]]
	if n := r.fieldIndex("MD"); n >= 0 && (r.V1 != nil || slices.Contains(axes, n)) {
		field = r.Fields[n]
	}
	median := r.tissueMedian(set, field)
	if !(median > 0) {
		return
	}
	// One digit makes it likely that like specimens get the same axes.
	top, _ := strconv.ParseFloat(strconv.FormatFloat(median/tissueHeight, 'e', 0, 64), 64)
	if r.Options.Normalize == NormalizeTissue {
		for _, n := range axes {
			r.Axes[n].Max = top
		}
	} else if median < crampedHeight*diffusivityTop {
		r.warn("the tissue's median %s, %.2g mm²/s, lies at %.0f%% of its fixed axis, as it does ex vivo or with wrong b-values; "+
			"for axes from 0 to %g use --normalize tissue, or the axis ranges \"Fitted to tissue\" in the parameters",
			strings.ToUpper(field.Name), median, 100*median/diffusivityTop, top)
	}
}

// tissueMedian passes over the voxels that are dark in the weighted images, such as the fluid around a specimen.
func (r *Result) tissueMedian(set *foreground.Set, field volume.Field) float64 {
	data := field.Data
	// A map of ADC is zero where its series had little signal, as in the skull.
	isTissue := func(index int32) bool { return !isADC(field) || data[index] > 0 }
	if n := r.fieldIndex("DWI"); n >= 0 {
		weighted := r.Fields[n].Data
		_, bright := set.Range(weighted, 0.01)
		isTissue = func(index int32) bool { return weighted[index] >= bright/2 }
	}
	var values []float32
	for _, index := range set.Sample(tissueSamples) {
		if isTissue(index) && finite(data[index]) {
			values = append(values, data[index])
		}
	}
	if values == nil {
		return 0
	}
	slices.Sort(values)
	return float64(values[len(values)/2])
}
