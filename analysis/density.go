package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/cipd-project/cipd/analysis/internal/fit/density"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
)

var bandwidths = map[string]density.Bandwidth{
	DensityDynamic: density.Dynamic, DensityFixed: density.Fixed, DensityPoints: density.Points,
}

// DensityOptions choose how a plane's points are drawn.
type DensityOptions struct {
	// Mode is DensityDynamic, DensityFixed or DensityPoints. Empty means that of the analysis.
	Mode string
	// MinStrength, from 0 to 1, leaves out weaker points.
	MinStrength float64
}

// Density is an image of the points of a plane, which it covers exactly.
type Density struct {
	Plane         Plane
	Width, Height int
	// Values are points per pixel, and sum to the number of points. Row 0 lies at Plane.Y[0].
	Values []float32
	Max    float32
}

// Density estimates the density of a plane's points. It uses one core, so planes may be drawn side by side.
func (r *Result) Density(ctx context.Context, plane Plane, options DensityOptions) (*Density, error) {
	points, err := r.pointsOf(plane)
	if err != nil {
		return nil, err
	}
	bandwidth, err := r.bandwidth(options)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	d := &Density{Plane: newPlane(plane.Flat, plane.Subspace), Width: density.Size, Height: density.Size}
	d.Values = density.Estimate(points.x, points.y, points.strength, strengthFloor(options.MinStrength), bandwidth)
	for _, v := range d.Values {
		if v > d.Max {
			d.Max = v
		}
	}
	return d, nil
}

// bandwidth checks the options, and returns that of their mode.
func (r *Result) bandwidth(options DensityOptions) (density.Bandwidth, error) {
	mode := cmp.Or(options.Mode, r.Options.Density)
	if err := chooseDensity(&mode); err != nil {
		return density.Bandwidth{}, err
	}
	if !(options.MinStrength >= 0 && options.MinStrength <= 1) {
		return density.Bandwidth{}, fmt.Errorf("the least strength is %g; it must be from 0 to 1", options.MinStrength)
	}
	return bandwidths[mode], nil
}

// Levels returns 255·log(1 + value)/log(1 + Max) for each pixel, rounded.
func (d *Density) Levels() []uint8 {
	levels := hugepage.Make[uint8](len(d.Values))
	if d.Max <= 0 {
		return levels
	}
	scale := float32(math.MaxUint8 / math.Log1p(float64(d.Max)))
	ones, row := kernel.Filled(1), new(kernel.Row)
	for start := 0; start < len(levels); start += kernel.Lanes {
		part := levels[start:][:copy(row[:], d.Values[start:])]
		kernel.Add(row, row, &ones)
		kernel.Log(row, row, 1)
		for n := range part {
			part[n] = uint8(row[n]*scale + 0.5)
		}
	}
	return levels
}
