package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/density"
	"github.com/cipd-project/cipd/analysis/internal/fit/lens"
)

const (
	maxViewportSide = 2048
	// The ratios of the brightest density to that at which its logarithmic scale turns linear.
	planeRange, featureRange = 200, 20
	// hotShare of the pixels that hold points may be brighter than the scale, so that a speck does not dim the rest.
	hotShare = 0.003
	// leastArea is far below that of a stored step, and keeps the densities of any viewport finite.
	leastArea = 1e-18
	// contrastFloor, as a share of a feature's peak, keeps a few lone points from standing out against the rest.
	contrastFloor = 0.1
)

// Viewport is an image of a part of the plot, as seen through a lens. Its row 0 is at the bottom.
type Viewport struct {
	Lens Lens
	// X and Y are the part of the lens's unit square that the image covers.
	X, Y          [2]float64
	Width, Height int
	DensityOptions
}

// TurnedPlane is a plane that is shown from x = From on, as [Extent] explains.
type TurnedPlane struct {
	Plane
	From float64
}

// Draw bins a plane's points in the pixels of a viewport, and returns the logarithm of their density from 0 to 255.
// That is the density in the plot's own coordinates, so a peak stays bright however much the lens spreads it.
func (r *Result) Draw(ctx context.Context, v Viewport, plane TurnedPlane) ([]uint8, error) {
	p, err := r.project(v, plane)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return logLevels(p.densityOfAll(p.magnification()), planeRange), nil
}

// logLevels puts densities on a logarithmic scale up to 255, and changes them.
func logLevels(values []float32, ratio float32) []uint8 {
	var lit []float32
	for n := 0; n < len(values); n += 7 {
		if values[n] > 0 {
			lit = append(lit, values[n])
		}
	}
	top := slices.Max(values)
	if slices.Sort(lit); hotShare*float64(len(lit)) > 1 {
		top = lit[int((1-hotShare)*float64(len(lit)))]
	}
	if top == 0 {
		return make([]uint8, len(values))
	}
	for n, value := range values {
		values[n] = ratio * min(value/top, 1)
	}
	return (&Density{Values: values, Max: ratio}).Levels()
}

// DrawFeatures returns, for each pixel of a viewport, the label of the feature that is brightest there and its level
// up to 255. Each of the shown labels is scaled to its own peak in each plane, so a small feature is as bright as a
// large one. The level is its logarithmic density or, againstRest, its share of all points there.
func (r *Result) DrawFeatures(ctx context.Context, v Viewport, planes []TurnedPlane, s *Segmentation, shown []uint8, againstRest bool) (labels, levels []uint8, err error) {
	if err := v.check(); err != nil {
		return nil, nil, err
	}
	var slots [256][]int32
	for slot, index := range r.voxels {
		if label := s.At(int(index)); label > 0 {
			slots[label] = append(slots[label], int32(slot))
		}
	}
	labels, levels = make([]uint8, v.Width*v.Height), make([]uint8, v.Width*v.Height)
	for _, plane := range planes {
		p, err := r.project(v, plane)
		if err != nil {
			return nil, nil, err
		}
		var all, weights []float32
		if againstRest {
			all = p.densityOfAll(nil)
		} else {
			weights = p.magnification()
		}
		for _, label := range shown {
			if err := ctx.Err(); err != nil {
				return nil, nil, err
			}
			if len(slots[label]) == 0 {
				continue
			}
			for n, level := range featureLevels(p.densityOf(slots[label], weights), all) {
				if level > levels[n] {
					labels[n], levels[n] = label, level
				}
			}
		}
	}
	return labels, levels, nil
}

// featureLevels scales a feature's density to its peak or, given the density of all points, its share of that.
func featureLevels(own, all []float32) []uint8 {
	peak := slices.Max(own)
	if all == nil || peak == 0 {
		return logLevels(own, featureRange)
	}
	for n := range own {
		// The two are spread by kernels of their own, so the part may exceed the whole.
		own[n] /= max(all[n], own[n]) + contrastFloor*peak
	}
	levels, scale := make([]uint8, len(own)), math.MaxUint8/slices.Max(own)
	for n, share := range own {
		levels[n] = uint8(share * scale)
	}
	return levels
}

func (v Viewport) check() error {
	if min(v.Width, v.Height) < 1 || max(v.Width, v.Height) > maxViewportSide {
		return fmt.Errorf("the image is %d × %d pixels; each side must be from 1 to %d", v.Width, v.Height, maxViewportSide)
	}
	if !(v.X[0] < v.X[1] && v.Y[0] < v.Y[1] && finiteCoordinates(v.X[:]) && finiteCoordinates(v.Y[:])) {
		return fmt.Errorf("the image covers x = %g and y = %g; each must rise", v.X, v.Y)
	}
	return v.Lens.check()
}

// projection finds the pixels of a plane's points.
type projection struct {
	Viewport
	points    pointSet
	floor     uint8
	bandwidth density.Bandwidth
	// steps has an entry for each stored x.
	steps []projectedStep
	// heights has the lens's values of y in each column of pixels.
	heights [][]float64
}

// projectedStep is the column that a stored x lies at, how many columns wide it is, and the factor on y there.
type projectedStep struct{ column, width, sign float32 }

func (r *Result) project(v Viewport, plane TurnedPlane) (*projection, error) {
	points, err := r.pointsOf(plane.Plane)
	if err != nil {
		return nil, err
	}
	bandwidth, err := r.bandwidth(v.DensityOptions)
	if err != nil {
		return nil, err
	}
	if err := v.check(); err != nil {
		return nil, err
	}
	stored := newPlane(plane.Flat, plane.Subspace)
	if !(math.Abs(plane.From-stored.X[0]) <= planeWidth) {
		return nil, fmt.Errorf("%s is turned to start at x = %g, which must be within %d of %g", stored.Name(), plane.From, planeWidth, stored.X[0])
	}
	p := &projection{v, points, strengthFloor(v.MinStrength), bandwidth.Smoother(), make([]projectedStep, maxStep+1), make([][]float64, v.Width)}
	perColumn := (v.X[1] - v.X[0]) / float64(v.Width)
	columnAt := func(x float64) float64 { return (lens.Find(v.Lens.X, x) - v.X[0]) / perColumn }
	for step := range p.steps {
		x, _ := stored.position(uint16(step), 0)
		x, sign := turnInto(plane.From, x)
		column := columnAt(x)
		p.steps[step] = projectedStep{float32(column), float32(columnAt(x+planeWidth/float64(maxStep)) - column), float32(sign)}
	}
	for column := range p.heights {
		p.heights[column] = lens.Column(v.Lens.Y, v.X[0]+(float64(column)+0.5)*perColumn)
	}
	return p, nil
}

// magnification returns, for each pixel, one over the area of the plot that it shows.
func (p *projection) magnification() []float32 {
	edge := func(ends [2]float64, n, of int) float64 { return ends[0] + (ends[1]-ends[0])*float64(n)/float64(of) }
	weights := make([]float32, p.Width*p.Height)
	for column, heights := range p.heights {
		width := lens.At(p.Lens.X, edge(p.X, column+1, p.Width)) - lens.At(p.Lens.X, edge(p.X, column, p.Width))
		below := lens.At(heights, p.Y[0])
		for row := range p.Height {
			above := lens.At(heights, edge(p.Y, row+1, p.Height))
			weights[row*p.Width+column] = float32(1 / max(width*(above-below), leastArea))
			below = above
		}
	}
	return weights
}

func (p *projection) densityOfAll(weights []float32) []float32 {
	image := density.NewImage(p.Width, p.Height)
	for slot := range p.points.x {
		p.count(image, slot)
	}
	return image.Density(p.bandwidth, weights)
}

func (p *projection) densityOf(slots []int32, weights []float32) []float32 {
	image := density.NewImage(p.Width, p.Height)
	for _, slot := range slots {
		p.count(image, int(slot))
	}
	return image.Density(p.bandwidth, weights)
}

// count puts a point somewhere within its stored step, or else the steps would show as stripes where they are magnified.
func (p *projection) count(image *density.Image, slot int) {
	step := p.steps[p.points.x[slot]]
	dx, dy := lens.Jitter(slot)
	column := step.column + float32(dx)*step.width
	if p.points.strength[slot] < p.floor || !(column >= 0 && column < float32(p.Width)) {
		return
	}
	y := float64(step.sign) * ((float64(p.points.y[slot])+dy)*(2*planeTop/float64(maxStep)) - planeTop)
	row := (lens.Find(p.heights[int(column)], y) - p.Y[0]) / (p.Y[1] - p.Y[0]) * float64(p.Height)
	if row >= 0 && row < float64(p.Height) {
		image.Count(int(column), int(row))
	}
}
