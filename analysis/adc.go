package analysis

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/tensor"
	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/volume"
)

// lacksTensor reports whether the directions are too few for a tensor.
func lacksTensor(gradients []volume.Gradient) bool { return !tensor.Determined(gradients) }

// fitADC makes ADC, B0 and DWI the result's first fields.
func (r *Result) fitADC(ctx context.Context, series *volume.Diffusion, advance func(float64)) error {
	shells, taken, err := ChooseShells(series.Gradients, r.Options.Shells)
	if err != nil {
		return err
	}
	plan, err := adc.NewPlan(series.Gradients, taken)
	if err != nil {
		return err
	}
	maps, err := plan.Fit(ctx, series, advance)
	if err != nil {
		return err
	}
	r.Fields, r.scan = maps.Fields(r.Grid), fingerprint([]uint64{digestOn(r.Grid, maps.Digest)})
	if plan.Lopsided {
		r.warn("%s", adc.LopsidedWarning)
	}
	low, high := shellValues(shells, func(s Shell) bool { return s.B <= gaussianB }), shellValues(shells, func(s Shell) bool { return s.Fitted && s.B > gaussianB })
	if low != nil && high != nil {
		r.warn("the ADC is fitted to shells up to b=%d s/mm², which in living tissue lowers it; for the usual values choose the shells %s, with --shells or in the parameters",
			slices.Max(high), listShells(low))
	}
	return nil
}

// adcAxes returns the fields derived so far, but for a B0 that is one value wherever there is signal, as a simulation's may be.
func (r *Result) adcAxes() []string {
	return fieldNames(slices.DeleteFunc(slices.Clone(r.Fields), func(f volume.Field) bool {
		first := slices.IndexFunc(f.Data, func(v float32) bool { return v > 0 })
		return f.Name == "B0" && !slices.ContainsFunc(f.Data, func(v float32) bool { return v > 0 && v != f.Data[first] })
	}))
}

// isADC tells the field in mm²/s from a file of that name, whose unit is not known.
func isADC(field volume.Field) bool {
	return sameName(field.Name, "ADC") && field.Unit == diffusivityUnit
}

// isOfDiffusion reports whether fields named B0 and DWI are those of a diffusion series.
func (r *Result) isOfDiffusion() bool { return r.V1 != nil || slices.ContainsFunc(r.Fields, isADC) }

// adcOfTensor returns MD under its other name.
func (r *Result) adcOfTensor() (volume.Field, bool) {
	if r.V1 == nil {
		return volume.Field{}, false
	}
	field := r.Fields[r.fieldIndex("MD")]
	field.Name = "ADC"
	return field, true
}
