package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/analysis/internal/fit/localfit"
	"github.com/cipd-project/cipd/volume"
)

const (
	// leastNeighbours is the fewest voxels that a slope or an r² is given for. Two always lie on a line, and three in a plane.
	leastNeighbours = 5
	// measuredReach is how many lengths of an axis a value may lie past its ends. The
	// exact sums have some 22 bits for a value, which one wild voxel must not use up.
	measuredReach = 8
	// r2Steps is the stored r² of a perfect fit.
	r2Steps = 200
)

// Pair is two axes, of which Y is regressed on X.
type Pair struct{ X, Y Axis }

// Name returns the pair's name in files and columns, such as "MD_on_FA".
func (p Pair) Name() string { return p.Y.Name + "_on_" + p.X.Name }

// SlopeUnit returns Y's unit per X's, which is empty if they are the same.
func (p Pair) SlopeUnit() string {
	switch x, y := p.X.Unit, p.Y.Unit; {
	case x == y:
		return ""
	case x == "":
		return y
	case y == "":
		return "per " + x
	default:
		return y + " per " + x
	}
}

// Pairs lists every two axes, with X left of Y. The adjacent ones, which have 1-flats, come first.
func (r *Result) Pairs() (pairs []Pair) {
	for gap := 1; gap < len(r.Axes); gap++ {
		for n := range len(r.Axes) - gap {
			pairs = append(pairs, Pair{r.Axes[n], r.Axes[n+gap]})
		}
	}
	return pairs
}

// Correlation measures the least-squares line of Y on X in the box around every voxel: its slope, in the
// fields' own units, and r², the share of Y's variance that it explains. Both are NaN in the background, and
// where X does not vary or the box has under five voxels; r² also where Y does not vary.
//
// They depend on neither the other axes nor Options.Fit and Options.Domain. Each call computes them anew.
func (r *Result) Correlation(ctx context.Context, pair Pair) (slope, r2 volume.Field, err error) {
	x, y := slices.Index(r.Axes, pair.X), slices.Index(r.Axes, pair.Y)
	if x < 0 || y < 0 {
		return slope, r2, fmt.Errorf("%q and %q are not both axes of this analysis; take a pair from Pairs", pair.X.Name, pair.Y.Name)
	}
	slope = volume.Field{Name: pair.Name() + "_slope", Unit: pair.SlopeUnit(), Grid: r.Grid, Data: slices.Repeat([]float32{float32(math.NaN())}, r.Grid.Len())}
	r2 = volume.Field{Name: pair.Name() + "_r2", Grid: r.Grid, Data: slices.Clone(slope.Data)}
	fields := []localfit.Field{r.unclamped(x), r.unclamped(y)}
	toUnits := (fields[1].High - fields[1].Low) / (fields[0].High - fields[0].Low)
	err = r.covariances(ctx, fields, func(slot int32, c *localfit.Covariance) {
		if variance := c.At(0, 0); c.Count >= leastNeighbours && variance > localfit.LeastVariance {
			slope.Data[r.voxels[slot]], r2.Data[r.voxels[slot]] = float32(toUnits*c.At(0, 1)/variance), float32(explained(c, 1))
		}
	})
	return slope, r2, err
}

// unclamped returns an axis's field with ends that hold the foreground's values, wild ones aside.
func (r *Result) unclamped(n int) localfit.Field {
	axis, data := r.Axes[n], r.Fields[n].Data
	low, high, reach := float32(axis.Min), float32(axis.Max), measuredReach*(axis.Max-axis.Min)
	for _, index := range r.voxels {
		if value := data[index]; value < low {
			low = value
		} else if value > high {
			high = value
		}
	}
	return localfit.Field{Data: data, Low: max(float64(low), axis.Min-reach), High: min(float64(high), axis.Max+reach)}
}

func (r *Result) covariances(ctx context.Context, fields []localfit.Field, visit func(slot int32, c *localfit.Covariance)) error {
	radii, _ := r.radii()
	return localfit.Covariances(ctx, foreground.NewSet(r.Grid, r.foregroundMask()), fields, radii, visit)
}

// explained returns the r² of a line through two fields, or of a plane through three, or NaN if there is none.
// A plane's is the greatest with which one of its fields follows from the other two.
func explained(c *localfit.Covariance, flat int) float64 {
	xx, yy, zz := c.At(0, 0), c.At(1, 1), c.At(flat, flat)
	if c.Count < leastNeighbours || xx <= localfit.LeastVariance || yy <= localfit.LeastVariance || zz <= localfit.LeastVariance {
		return math.NaN()
	}
	xy := c.At(0, 1) * c.At(0, 1) / (xx * yy)
	if flat == 1 {
		return min(xy, 1)
	}
	xz, yz := c.At(0, 2)*c.At(0, 2)/(xx*zz), c.At(1, 2)*c.At(1, 2)/(yy*zz)
	// With R the matrix of correlations, 1 − r² of z on x and y is det R / (1 − r² of x and y).
	determinant := 1 - xy - xz - yz + 2*c.At(0, 1)*c.At(0, 2)*c.At(1, 2)/(xx*yy*zz)
	// Two fields explain at least what one does, which bounds the rounding where all three lie on a line.
	return min(max(1-determinant/max(1-min(xy, xz, yz), 1e-9), xy, xz, yz), 1)
}

// planeR2 holds the r² of a plane's points, from 0 to r2Steps, once a brush has asked for it.
type planeR2 struct {
	once  sync.Once
	steps []uint8
}

// r2Of returns the r² of each slot in the nth plane. The first call computes it, and cannot be
// cancelled: each move of a brush would begin it again.
func (r *Result) r2Of(n int) []uint8 {
	cached, plane := &r.r2[n], r.Planes()[n]
	cached.once.Do(func() {
		steps := make([]uint8, len(r.voxels))
		// Only a context's end can fail it.
		_ = r.covariances(context.Background(), r.unclampedOf(plane), func(slot int32, c *localfit.Covariance) {
			// The margin lets a perfect fit, rounded to float32, reach the top.
			if r2 := explained(c, plane.Flat); r2 > 0 {
				steps[slot] = uint8(r2*r2Steps + 1e-3)
			}
		})
		cached.steps = steps
	})
	return cached.steps
}

func (r *Result) unclampedOf(plane Plane) (fields []localfit.Field) {
	for n := range plane.Flat + 1 {
		fields = append(fields, r.unclamped(plane.Subspace+n))
	}
	return fields
}

// r2Floor returns the least stored r² that passes a filter above 0.
func r2Floor(minR2 float64) uint8 { return uint8(max(math.Round(minR2*r2Steps), 1)) }
