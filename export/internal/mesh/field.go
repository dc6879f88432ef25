package mesh

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// blurWidth is the Gaussian's σ, in lengths of the voxel's longest side, which is how high the stairs are.
	blurWidth = 1.1
	// widestBlur, in voxels, keeps the detail within very thick slices.
	widestBlur = 2.5
	// A coefficient makes three tenths of the spline at its own centre, and two thirds together with a sheet of others.
	restoreGain   = 1.6
	restoreRounds = 6
	fairingRounds = 8
	// leastDepth is how far the field stays from 0 at a voxel's centre.
	leastDepth = 0.01
)

// The cubic B-spline's weights for four coefficients, at the second of them and halfway to the third.
var splineWeights = [2][4]float32{{1.0 / 6, 4.0 / 6, 1.0 / 6, 0}, {1.0 / 48, 23.0 / 48, 23.0 / 48, 1.0 / 48}}

// field is positive inside a shape and negative outside, as it is all along its border.
type field struct {
	volume.Grid
	values []float32
}

func (f field) strides() [3]int { return [3]int{1, f.Size[0], f.Size[0] * f.Size[1]} }

// crosses says whether the surface passes between a sample and the one a stride on. The border makes wrapping harmless.
func (f field) crosses(index, stride int) bool {
	return index+stride < len(f.values) && (f.values[index] > 0) != (f.values[index+stride] > 0)
}

func blurWidths(grid volume.Grid) (sigmas [3]float64) {
	spacing := grid.Spacing()
	for axis := range sigmas {
		sigmas[axis] = min(blurWidth*slices.Max(spacing[:])/spacing[axis], widestBlur)
	}
	return sigmas
}

// maskOf returns ½ in some voxels of a grid and −½ around them, as far as their blur matters.
func maskOf(grid volume.Grid, voxels []int32) field {
	low, high := grid.Size, [3]int{}
	for _, index := range voxels {
		i, j, k := grid.Coords(int(index))
		for axis, at := range [3]int{i, j, k} {
			low[axis], high[axis] = min(low[axis], at), max(high[axis], at)
		}
	}
	var f field
	for axis, sigma := range blurWidths(grid) {
		margin := int(math.Ceil(2 * sigma))
		low[axis] -= margin
		f.Size[axis] = high[axis] + margin - low[axis] + 1
	}
	f.Affine = volume.NewAffine(grid.Affine.Column(0), grid.Affine.Column(1), grid.Affine.Column(2), grid.Position(low[0], low[1], low[2]))
	f.values = slices.Repeat([]float32{-0.5}, f.Len())
	for _, index := range voxels {
		i, j, k := grid.Coords(int(index))
		f.values[f.Index(i-low[0], j-low[1], k-low[2])] = 0.5
	}
	return f
}

// smoothed returns a cubic B-spline that has the mask's sign at each voxel, with 1 or 2 samples to a voxel along each axis.
func (f field) smoothed(ctx context.Context, samples int) (field, error) {
	coefficients := f.twiced(field.blurred)
	// The more was smoothed away, the thinner the part, and the higher its centre must stand.
	plain := coefficients.spline(1)
	for round := range fairingRounds + restoreRounds {
		if err := ctx.Err(); err != nil {
			return field{}, err
		}
		// What is restored to one voxel would stand out as a bump, unless it is spread.
		if round > 0 && round <= fairingRounds {
			coefficients = coefficients.twiced(func(f field) field { return f.spline(1) })
		}
		for n, value := range coefficients.spline(1).values {
			side := 2 * f.values[n]
			wanted := 2*leastDepth + 0.4*max(-side*plain.values[n], 0)
			coefficients.values[n] += side * restoreGain * max(wanted-side*value, 0)
		}
	}
	smooth := coefficients.spline(samples)
	for n, half := range f.values {
		i, j, k := f.Coords(n)
		centre := &smooth.values[smooth.Index(samples*i, samples*j, samples*k)]
		*centre = 2 * half * max(2*half**centre, leastDepth)
	}
	return smooth, ctx.Err()
}

// twiced returns twice the blur less the blur's blur, which smooths without shrinking what is curved.
func (f field) twiced(blur func(field) field) field {
	once := blur(f)
	for n, again := range blur(once).values {
		once.values[n] = 2*once.values[n] - again
	}
	return once
}

func (f field) blurred() field {
	for axis, sigma := range blurWidths(f.Grid) {
		radius := int(math.Ceil(2.5 * sigma))
		kernel, sum := make([]float32, 2*radius+1), float32(0)
		for n := range kernel {
			x := float64(n-radius) / sigma
			kernel[n] = float32(math.Exp(-x * x / 2))
			sum += kernel[n]
		}
		for n := range kernel {
			kernel[n] /= sum
		}
		f = f.filtered(axis, radius, kernel)
	}
	return f
}

func (f field) spline(samples int) field {
	for axis := range 3 {
		f = f.filtered(axis, 1, [][]float32{splineWeights[0][:3], splineWeights[1][:]}[:samples]...)
	}
	return f
}

// filtered makes a sample with each kernel for each one along an axis. A kernel begins back samples before it.
func (f field) filtered(axis, back int, kernels ...[]float32) field {
	next, length, run := field{Grid: f.Grid}, f.Size[axis], f.strides()[axis]
	next.Size[axis] *= len(kernels)
	for row := range next.Affine {
		next.Affine[row][axis] /= float64(len(kernels))
	}
	next.values = make([]float32, next.Len())
	to := next.values
	for start := 0; start < len(f.values); start += length * run {
		for at := range length {
			for _, kernel := range kernels {
				for n, weight := range kernel {
					for offset, value := range f.values[start+min(max(at+n-back, 0), length-1)*run:][:run] {
						to[offset] += weight * value
					}
				}
				to = to[run:]
			}
		}
	}
	return next
}
