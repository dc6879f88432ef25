package analysis

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
)

const (
	defaultRadius = 3
	maxRadius     = 10
	maxRadiusMM   = 30
	// maxRadiusVoxels bounds the voxels that a radius in mm takes to each side, and so the memory of a fit.
	maxRadiusVoxels = 24
	// spacingSlack lets 4 mm reach two voxels of 2.003 mm.
	spacingSlack = 1.01
)

// checkRadius checks both ways to give the radius, and fills in the default.
func (o *Options) checkRadius() error {
	switch {
	case o.Radius != 0 && o.RadiusMM != 0:
		return errors.New(`the radius is given in voxels and in mm; keep "radius" or "radiusMM"`)
	case !within(o.RadiusMM, 0, maxRadiusMM):
		return fmt.Errorf("radius is %g mm; it must be above 0 and at most %d mm", o.RadiusMM, maxRadiusMM)
	case o.Radius < 0 || o.Radius > maxRadius:
		return fmt.Errorf("radius is %d; it must be from 1 to %d voxels", o.Radius, maxRadius)
	case o.Radius == 0 && o.RadiusMM == 0:
		o.Radius = defaultRadius
	}
	return nil
}

// radiusText is the radius as the command line takes it.
func (o Options) radiusText() string {
	if o.RadiusMM > 0 {
		return fmt.Sprintf("%gmm", o.RadiusMM)
	}
	return strconv.Itoa(o.Radius)
}

// radii returns how many voxels the neighbourhood takes to each side, along each axis of the grid.
// A radius in mm takes those whose centres lie within it, and at least one along the two finest axes.
func (r *Result) radii() (radii [3]int, asAsked bool) {
	o, spacing := r.Options, r.Grid.Spacing()
	if o.RadiusMM == 0 {
		return [3]int{o.Radius, o.Radius, o.Radius}, true
	}
	var steps []float64
	for axis, step := range spacing {
		if r.Grid.Size[axis] > 1 {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	reach := o.RadiusMM
	if len(steps) > 0 {
		reach = min(max(reach, steps[min(1, len(steps)-1)]), maxRadiusVoxels*steps[0])
	}
	asAsked = true
	for axis, step := range spacing {
		if r.Grid.Size[axis] > 1 {
			radii[axis] = int(reach * spacingSlack / step)
			asAsked = asAsked && radii[axis] == int(o.RadiusMM*spacingSlack/step)
		}
	}
	return radii, asAsked
}

// Neighbourhood returns the size in voxels, along each axis of the grid, of the box that a spatial fit sums up.
func (r *Result) Neighbourhood() [3]int {
	radii, _ := r.radii()
	return [3]int{2*radii[0] + 1, 2*radii[1] + 1, 2*radii[2] + 1}
}

// warnOfRadius says so if the voxels are too large or too small for a radius in mm.
func (r *Result) warnOfRadius() {
	if _, asAsked := r.radii(); !asAsked && r.Options.Domain == DomainSpatial {
		box, step := r.Neighbourhood(), r.Grid.Spacing()
		r.warn("a radius of %g mm does not suit voxels of %.3g × %.3g × %.3g mm; the neighbourhood is the nearest that does, %d × %d × %d voxels",
			r.Options.RadiusMM, step[0], step[1], step[2], box[0], box[1], box[2])
	}
}
