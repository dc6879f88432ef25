package analysis

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/analysis/internal/fit/localfit"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// robustTail is the share of the foreground that lies off each end of a robust axis.
const robustTail = 0.001

// physicalTops are the fixed upper ends of robust axes that start at 0. The
// diffusivities share one, above that of free water, so slopes among them are true.
var physicalTops = map[string]float64{"FA": 1, "MD": diffusivityTop, "RD": diffusivityTop, "AD": diffusivityTop}

// chooseAxes moves the fields that the options name to the front, and spells the names as the fields do.
func (r *Result) chooseAxes(ctx context.Context) error {
	names := r.Options.Fields
	if len(names) > maxAxes {
		return fmt.Errorf("%d fields are too many; choose up to %d of %s", len(names), maxAxes, strings.Join(names, ", "))
	}
	var axes []volume.Field
	for _, name := range names {
		field, err := r.fieldNamed(ctx, name)
		if err != nil {
			return err
		}
		axes = append(axes, field)
	}
	if len(axes) < minAxes {
		gradient, err := r.gradientOf(ctx, axes[0])
		if err != nil {
			return err
		}
		axes = append(axes, gradient)
	}
	r.Options.Fields = fieldNames(axes)
	rest := slices.DeleteFunc(slices.Clone(r.Fields), func(f volume.Field) bool { return slices.Contains(r.Options.Fields, f.Name) })
	r.Fields, r.Axes = append(axes, rest...), make([]Axis, len(axes))
	return nil
}

// fieldNamed returns one of the fields, or makes the gradient magnitude of one.
func (r *Result) fieldNamed(ctx context.Context, name string) (volume.Field, error) {
	if n := r.fieldIndex(name); n >= 0 {
		return r.Fields[n], nil
	}
	if field, ok := r.adcOfTensor(); ok && sameName(name, field.Name) {
		return field, nil
	}
	for _, field := range r.Fields {
		if sameName(name, field.Name+gradientSuffix) {
			return r.gradientOf(ctx, field)
		}
	}
	return volume.Field{}, fmt.Errorf("there is no field %q; this scan has %s", name, strings.Join(fieldNames(r.Fields), ", "))
}

func fieldNames(fields []volume.Field) (names []string) {
	for _, field := range fields {
		names = append(names, field.Name)
	}
	return names
}

// scaleAxes finds the values at the ends of each axis.
func (r *Result) scaleAxes(ctx context.Context, set *foreground.Set) error {
	constant, fixed := make([]bool, len(r.Axes)), make([]bool, len(r.Axes))
	err := parallel.For(ctx, len(r.Axes), func(_, n int) error {
		field, robust := r.Fields[n], r.Options.Normalize != NormalizeMinMax
		var low, high float32
		if robust {
			low, high = set.Range(field.Data, robustTail)
		}
		if low == high {
			low, high = set.Range(field.Data, 0)
		}
		r.Axes[n] = Axis{Name: field.Name, Unit: field.Unit, Min: float64(low), Max: float64(high)}
		constant[n] = low == high
		if top, ok := r.physicalTop(field, high); robust && ok {
			r.Axes[n].Min, r.Axes[n].Max, fixed[n] = 0, top, true
		} else if constant[n] {
			return fmt.Errorf("the field %q is constant (%g in every analysed voxel), so it correlates with nothing; choose other fields", field.Name, low)
		}
		return nil
	})
	if n := slices.Index(constant, true); n >= 0 {
		r.warn("the field %q is constant; check that the diffusion-weighted volumes differ from the reference", r.Axes[n].Name)
	} else if err == nil {
		r.fitDiffusivityAxes(set, fixed)
	}
	return err
}

// physicalTop returns the fixed end of a tensor measure's axis. A map that was
// made elsewhere gets it only if its values show it to be in the same unit.
func (r *Result) physicalTop(field volume.Field, high float32) (float64, bool) {
	if isADC(field) {
		return diffusivityTop, true
	}
	top, ok := physicalTops[strings.ToUpper(field.Name)]
	return top, ok && (r.V1 != nil || float64(high) > top/10 && float64(high) < top*10)
}

// normalized returns the axes' fields as the local fit reads them.
func (r *Result) normalized() []localfit.Field {
	fields := make([]localfit.Field, len(r.Axes))
	for n, axis := range r.Axes {
		fields[n] = localfit.Field{Data: r.Fields[n].Data, Low: axis.Min, High: axis.Max}
	}
	return fields
}
