package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// samePosition, in mm, covers positions that are rounded to two decimals.
	samePosition = 0.02
	// stepTolerance is how far, in steps, a slice may lie off an even stack, and shiftTolerance how far sideways, in pixels.
	stepTolerance  = 0.02
	shiftTolerance = 0.05
	// maxGapRatio is the widest gap, in units of the narrowest, that is bridged by interpolation.
	maxGapRatio = 4
	// maxTilt, in degrees, is beyond any gantry.
	maxTilt = 45
)

// depth is how far along the normal an image lies.
func (im *image) depth() float64 { return im.Position.Dot(im.Normal()) }

// groupByPosition returns the images at each position, in order along the normal.
func groupByPosition(images []*image) [][]*image {
	normal := images[0].Normal()
	sorted := slices.SortedStableFunc(slices.Values(images), func(a, b *image) int {
		return cmp.Compare(a.Position.Dot(normal), b.Position.Dot(normal))
	})
	// Motion correction and rounding move a slice a little from volume to volume.
	tolerance := max(samePosition, stepTolerance*images[0].Thickness)
	var positions [][]*image
	start := 0
	for n := 1; n <= len(sorted); n++ {
		if n == len(sorted) || sorted[n].Position.Sub(sorted[start].Position).Dot(normal) > tolerance {
			positions, start = append(positions, sorted[start:n]), n
		}
	}
	return positions
}

// checkAligned refuses volumes whose slices share their planes but not their places in them.
func checkAligned(volumes [][]*image) error {
	for n, images := range volumes {
		for k, im := range images {
			// A quarter of a pixel allows for scanners that follow the drift of their field.
			if apart := im.Position.Sub(volumes[0][k].Position).Norm(); apart > max(im.Width, im.Height, im.Thickness)/4 {
				return fmt.Errorf("its volume %d lies %.1f mm beside the first; export each stack as a series of its own", n+1, apart)
			}
		}
	}
	return nil
}

// stack is a grid for a set of slices.
type stack struct {
	grid volume.Grid
	// places has the first pixel of each slice in the grid's voxels. It is nil where slice k is the grid's slice k.
	places        []volume.Vec3
	columns, rows int
}

func (s stack) isAsAcquired() bool { return s.places == nil }

// measureStack finds the grid of one volume's slices. Where they are uneven or
// tilted, it finds an even, square grid that covers them, since viewers accept no other.
func measureStack(images []*image, c *contents) (stack, error) {
	first := images[0]
	across, normal := first.Across.Unit(), first.Normal()
	down := normal.Cross(across)
	// offsets are in pixels along the rows and columns, and in mm along the normal.
	offsets := make([]volume.Vec3, len(images))
	var low, high volume.Vec3
	for k, im := range images {
		d := im.Position.Sub(first.Position)
		offsets[k] = volume.Vec3{d.Dot(across) / first.Width, d.Dot(down) / first.Height, d.Dot(normal)}
		for axis, x := range offsets[k] {
			low[axis], high[axis] = min(low[axis], x), max(high[axis], x)
		}
	}
	steps, err := countSteps(images, offsets, c)
	if err != nil {
		return stack{}, err
	}
	step := math.Abs(cmp.Or(first.Gap, first.Thickness, 1))
	if steps > 0 {
		step = high[2] / float64(steps)
	}
	s := stack{columns: first.Columns, rows: first.Rows}
	size, corner := [3]int{s.columns, s.rows, steps + 1}, volume.Vec3{}
	tilted := max(high[0], high[1], -low[0], -low[1]) > shiftTolerance+samePosition/min(first.Width, first.Height)
	if tilted {
		tilt := math.Atan2(math.Hypot((high[0]-low[0])*first.Width, (high[1]-low[1])*first.Height), high[2]) * 180 / math.Pi
		if !(tilt <= maxTilt) {
			return stack{}, fmt.Errorf("its slices lie beside rather than above each other (%.0f° off their normal); export each stack as a series of its own", tilt)
		}
		c.warnf("its stack is tilted by %.1f°, and is resampled onto a square grid", tilt)
		for axis := range 2 {
			corner[axis] = math.Round(low[axis])
			size[axis] += int(min(math.Round(high[axis])-corner[axis], math.MaxInt32))
		}
	}
	if tilted || !isEven(offsets) {
		for _, offset := range offsets {
			s.places = append(s.places, volume.Vec3{offset[0] - corner[0], offset[1] - corner[1], offset[2] / step})
		}
	}
	i, j := across.Scale(first.Width), down.Scale(first.Height)
	origin := first.Position.Add(i.Scale(corner[0])).Add(j.Scale(corner[1]))
	s.grid = volume.Grid{Size: size, Affine: volume.NewAffine(i.FlipLPS(), j.FlipLPS(), normal.Scale(step).FlipLPS(), origin.FlipLPS())}
	return s, s.grid.Validate()
}

func isEven(offsets []volume.Vec3) bool {
	step := offsets[len(offsets)-1][2] / float64(max(1, len(offsets)-1))
	for k, offset := range offsets {
		if math.Abs(offset[2]-float64(k)*step) > stepTolerance*step+samePosition/2 {
			return false
		}
	}
	return true
}

// countSteps returns how many even steps lead from the first slice to the last.
func countSteps(images []*image, offsets []volume.Vec3, c *contents) (int, error) {
	if isEven(offsets) {
		return len(offsets) - 1, nil
	}
	gaps := make([]float64, len(offsets)-1)
	for k := range gaps {
		gaps[k] = offsets[k+1][2] - offsets[k][2]
	}
	narrowest, widest := slices.Min(gaps), slices.Max(gaps)
	steps := math.Round(offsets[len(gaps)][2] / narrowest)
	// Slices of one thickness whose gaps are all whole steps were acquired evenly.
	whole := !slices.ContainsFunc(gaps, func(gap float64) bool { return math.Abs(gap/narrowest-math.Round(gap/narrowest)) > 0.1 })
	uniform := !slices.ContainsFunc(images, func(im *image) bool { return im.Thickness != images[0].Thickness })
	if k := slices.IndexFunc(gaps, func(gap float64) bool { return gap > 1.5*narrowest }); k >= 0 && whole && uniform {
		return 0, incompletef("slices are missing: %.0f of %.0f, the first between %.1f and %.1f mm, where the step is %.3g mm; send the rest of the series",
			steps-float64(len(gaps)), steps+1, images[k].depth(), images[k+1].depth(), narrowest)
	}
	if !(widest <= maxGapRatio*narrowest) {
		return 0, fmt.Errorf("its slices lie between %.3g and %.3g mm apart, too unevenly to resample; export each stack as a series of its own", narrowest, widest)
	}
	c.warnf("its slices lie between %.3g and %.3g mm apart, and are resampled onto an even grid", narrowest, widest)
	return int(steps), nil
}
