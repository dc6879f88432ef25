package analysis

import (
	"context"
	"math"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// gradientSuffix, after a field's name, names its gradient magnitude.
const gradientSuffix = fieldname.GradientSuffix

func (r *Result) isGradient(field volume.Field) bool {
	base, found := strings.CutSuffix(field.Name, gradientSuffix)
	return found && r.fieldIndex(base) >= 0
}

// gradientOf returns the length of a field's gradient, per millimetre. It
// takes central differences, or one-sided ones where a neighbour has no value.
func (r *Result) gradientOf(ctx context.Context, field volume.Field) (volume.Field, error) {
	if n := r.fieldIndex(field.Name + gradientSuffix); n >= 0 {
		return r.Fields[n], nil
	}
	grid := field.Grid
	out := volume.Field{Name: field.Name + gradientSuffix, Unit: "1/mm", Grid: grid, Data: hugepage.Make[float32](grid.Len())}
	if field.Unit != "" {
		out.Unit = field.Unit + " per mm"
	}
	// The rows of the inverse affine are the gradients of the three indices.
	var perIndex [3]volume.Vec3
	for axis, row := range grid.Affine.Inverse() {
		perIndex[axis] = volume.Vec3(row[:3])
	}
	strides := [3]int{1, grid.Size[0], grid.Size[0] * grid.Size[1]}
	return out, parallel.For(ctx, grid.Size[2], func(_, k int) error {
		index := k * strides[2]
		for j := range grid.Size[1] {
			for i := range grid.Size[0] {
				a := difference(field.Data, index, strides[0], i, grid.Size[0])
				b := difference(field.Data, index, strides[1], j, grid.Size[1])
				c := difference(field.Data, index, strides[2], k, grid.Size[2])
				var square float64
				for n := range 3 {
					component := a*perIndex[0][n] + b*perIndex[1][n] + c*perIndex[2][n]
					square += component * component
				}
				out.Data[index] = float32(math.Sqrt(square))
				index++
			}
		}
		return nil
	})
}

// difference returns the slope per voxel at index, which is at that position on a line of that length and stride.
func difference(data []float32, index, stride, position, length int) float64 {
	before, after, steps := data[index], data[index], 0.0
	if position > 0 && finite(data[index-stride]) {
		before, steps = data[index-stride], steps+1
	}
	if position < length-1 && finite(data[index+stride]) {
		after, steps = data[index+stride], steps+1
	}
	return (float64(after) - float64(before)) / max(steps, 1)
}
