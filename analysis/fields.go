package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/tensor"
	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

const (
	diffusivityUnit = adc.Unit
	// maxSide bounds the fit's working memory, which grows with the length of a row.
	maxSide = 4096
)

var defaultDiffusionAxes = []string{"FA", "MD", "RD"}

// deriveFields sets the grid and every field on it, the fingerprint, and the default axes.
func (r *Result) deriveFields(ctx context.Context, input Input, progress func(string, float64)) error {
	grid, err := input.grid()
	if err != nil {
		return err
	}
	if size := grid.Size; slices.Max(size[:]) > maxSide {
		return fmt.Errorf("the image has %d×%d×%d voxels and the limit is %d a side; crop or downsample it", size[0], size[1], size[2], maxSide)
	}
	r.Grid = grid
	var defaults []string
	if input.Diffusion != nil {
		if err := r.fitSeries(ctx, input.Diffusion, progress); err != nil {
			return err
		}
	} else if input.Tensors != nil {
		maps, err := tensor.Measure(ctx, input.Tensors)
		if err != nil {
			return err
		}
		r.setTensorFields(maps)
	}
	derived := len(r.Fields)
	if r.V1 != nil {
		defaults = slices.Clone(defaultDiffusionAxes)
	} else {
		defaults = r.adcAxes()
	}
	if input.Diffusion == nil && r.Options.Shells != nil {
		r.warn("the choice of shells (%s) has no effect, since there is no diffusion series to fit", listShells(r.Options.Shells))
		r.Options.Shells = nil
	}
	read := input.Fields
	if input.ADCSeries != nil {
		if input.Fields, err = r.reviewADC(ctx, input, progress); err != nil {
			return err
		}
	} else if input.Diffusion == nil && r.Options.Motion {
		r.warn("motion is not corrected, since the fields are finished images, such as the scanner's maps; " +
			"analyse the diffusion series itself, or give it the role of ADC")
		r.Options.Motion = false
	}
	placed, err := r.placeFields(ctx, input, progress)
	if err != nil {
		return err
	}
	startStage(progress, "fields")
	if derived == 0 {
		if r.scan, err = fingerprintFields(ctx, read); err != nil {
			return err
		}
	}
	fields := slices.Clone(placed)
	err = parallel.For(ctx, len(fields), func(_, n int) error {
		fields[n] = fields[n].Resample(grid)
		return nil
	})
	if err != nil {
		return err
	}
	for _, field := range fields {
		field.Name = r.unusedName(field.Name)
		r.Fields, defaults = append(r.Fields, field), append(defaults, field.Name)
	}
	r.describePlacements(derived)
	r.noteOverlap(derived, placed)
	if len(r.Options.Fields) == 0 {
		r.Options.Fields = defaults
	}
	r.inputWarnings = len(r.Warnings)
	return nil
}

// grid checks the input and returns the grid of its analysis.
func (in Input) grid() (volume.Grid, error) {
	for _, field := range in.Fields {
		if err := field.Grid.Validate(); err != nil {
			return volume.Grid{}, fmt.Errorf("field %q: %w", field.Name, err)
		}
		if len(field.Data) != field.Grid.Len() {
			return volume.Grid{}, fmt.Errorf("field %q has %d values for %d voxels", field.Name, len(field.Data), field.Grid.Len())
		}
	}
	switch {
	case in.Diffusion != nil && in.Tensors != nil:
		return volume.Grid{}, errors.New("give a diffusion series or fitted tensors, not both")
	case in.ADCSeries != nil && (in.Diffusion != nil || in.Tensors != nil || in.ADCField < 0 || in.ADCField >= len(in.Fields) ||
		!in.Fields[in.ADCField].Grid.Same(in.ADCSeries.Grid)):
		return volume.Grid{}, errors.New("the series of an ADC must be the only diffusion series, and lie on the grid of its field")
	case in.Tensors != nil:
		grid := in.Tensors.Grid
		if slices.ContainsFunc(in.Tensors.Components[:], func(data []float32) bool { return len(data) != grid.Len() }) {
			return grid, fmt.Errorf("each component of the tensors needs a value for each of %d voxels", grid.Len())
		}
		return grid, grid.Validate()
	case in.Diffusion != nil:
		return in.Diffusion.Grid, in.Diffusion.Grid.Validate()
	case len(in.Fields) > 0:
		return in.Fields[0].Grid, nil
	}
	return volume.Grid{}, errors.New("there are no fields to analyse; give a diffusion series or at least one volume")
}

func (r *Result) fitTensors(ctx context.Context, series *volume.Diffusion, advance func(float64)) error {
	shells, taken, err := ChooseShells(series.Gradients, r.Options.Shells)
	if err != nil {
		return err
	}
	maps, err := tensor.Fit(ctx, series, taken, advance)
	if err != nil {
		return err
	}
	r.noteHighShells(shells)
	r.setTensorFields(maps)
	if maps.Skipped > 0 {
		r.warn("%d diffusion-weighted volumes have no direction, as trace images do, and were left out of the tensor fit", maps.Skipped)
	}
	return nil
}

// setTensorFields makes the maps the result's first fields.
func (r *Result) setTensorFields(maps *tensor.Maps) {
	field := func(name, unit string, data []float32) volume.Field {
		return volume.Field{Name: name, Unit: unit, Grid: r.Grid, Data: data}
	}
	r.Fields = []volume.Field{
		field("FA", "", maps.FA),
		field("MD", diffusivityUnit, maps.MD), field("RD", diffusivityUnit, maps.RD), field("AD", diffusivityUnit, maps.AD),
	}
	if maps.B0 != nil {
		r.Fields = append(r.Fields, field("B0", "", maps.B0), field("DWI", "", maps.DWI))
	}
	r.V1 = []volume.Field{field("V1_R", "", maps.V1[0]), field("V1_A", "", maps.V1[1]), field("V1_S", "", maps.V1[2])}
	r.scan = fingerprint([]uint64{digestOn(r.Grid, maps.Digest)})
}

// unusedName numbers a name that is taken, as when the scanner's FA comes with its diffusion series.
func (r *Result) unusedName(name string) string {
	unused := name
	for n := 2; r.fieldIndex(unused) >= 0; n++ {
		unused = fmt.Sprintf("%s_%d", name, n)
	}
	return unused
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func finite(v float32) bool { return math.Abs(float64(v)) <= math.MaxFloat32 }
