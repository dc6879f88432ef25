package rules

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/parallel"
)

const (
	// directions is the number of normals tried in a view, over half a turn. It is even, so that both axes are among them.
	directions = 12
	bins       = 128
	absent     = 255
)

// projection is the samples' positions along one normal of one view, in even bins.
type projection struct {
	normal     [2]float64
	low, width float64
	bins       []uint8
}

// cut keeps the bins from first to last of a projection. One of the two is an end.
type cut struct {
	projection  int
	first, last uint8
}

type search struct {
	ctx         context.Context
	projections []projection
	// gains are scaled so that the positive ones sum to 1.
	gains []float32
}

func newSearch(ctx context.Context, views []View, gains []float32) (*search, error) {
	s := &search{ctx: ctx, projections: make([]projection, len(views)*directions), gains: slices.Clone(gains)}
	var total float32
	for _, gain := range gains {
		total += max(gain, 0)
	}
	for i := range s.gains {
		s.gains[i] /= max(total, 1e-9)
	}
	return s, parallel.For(ctx, len(s.projections), func(_, n int) error {
		s.projections[n] = project(views[n/directions], n%directions, gains)
		return nil
	})
}

// project spans the bins over the samples of positive gain and half as much
// again on each side, which is where any cut worth making lies.
func project(view View, direction int, gains []float32) projection {
	sin, cos := math.Sincos(float64(direction) * math.Pi / directions)
	if 2*direction == directions {
		cos = 0
	}
	along := func(i int) float32 { return view[i][0]*float32(cos) + view[i][1]*float32(sin) }
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	for i, gain := range gains {
		if gain > 0 && along(i) < low {
			low = along(i)
		}
		if gain > 0 && along(i) > high {
			high = along(i)
		}
	}
	if low > high {
		low, high = 0, 0
	}
	extent := max(high-low, 0.05)
	start, perBin := low-extent/2, bins/(2*extent)
	p := projection{normal: [2]float64{cos, sin}, low: float64(start), width: float64(1 / perBin), bins: make([]uint8, len(view))}
	for i := range p.bins {
		switch bin := (along(i) - start) * perBin; {
		case bin >= bins:
			p.bins[i] = bins - 1
		case bin >= 0:
			p.bins[i] = uint8(bin)
		case !(bin < 0):
			p.bins[i] = absent
		}
	}
	return p
}

func (s *search) export(c cut) Cut {
	p := &s.projections[c.projection]
	if c.first > 0 {
		return Cut{c.projection / directions, p.normal, p.low + float64(c.first)*p.width}
	}
	return Cut{c.projection / directions, [2]float64{-p.normal[0], -p.normal[1]}, -p.low - float64(c.last+1)*p.width}
}

func (s *search) gain(sample int32, severity float64) float32 {
	if gain := s.gains[sample]; gain < 0 {
		return gain * float32(severity)
	}
	return s.gains[sample]
}

// bestCut returns the cut that keeps the most gain among the samples, less the price of a view that is new to the rule.
func (s *search) bestCut(rule []cut, samples []int32, severity float64) (best cut, ok bool) {
	gains := make([]float32, len(samples))
	for n, i := range samples {
		gains[n] = s.gain(i, severity)
	}
	used := viewsOf(rule)
	cuts, worths := make([]cut, len(s.projections)), slices.Repeat([]float64{math.Inf(-1)}, len(s.projections))
	err := parallel.For(s.ctx, len(s.projections)/directions, func(_, view int) error {
		price := 0.0
		if !slices.Contains(used, view) {
			if price = viewPrice; len(used) == maxViews {
				return nil
			}
		}
		for n := view * directions; n < (view+1)*directions; n++ {
			var histogram [absent + 1]float32
			binOf := s.projections[n].bins
			for i, sample := range samples {
				histogram[binOf[sample]] += gains[i]
			}
			cuts[n], worths[n] = split(histogram[:bins])
			cuts[n].projection = n
			worths[n] -= price
		}
		return nil
	})
	if err != nil || len(worths) == 0 {
		return cut{}, false
	}
	return cuts[slices.Index(worths, slices.Max(worths))], true
}

// split returns the end of the histogram that holds the most. Where a stretch of
// thresholds does about as well, it cuts in the middle, which leaves room for another scan's noise.
func split(histogram []float32) (cut, float64) {
	const aboutAsWell = 5e-4
	var below [bins + 1]float64
	for bin, gain := range histogram {
		below[bin+1] = below[bin] + float64(gain)
	}
	lowest, highest := 1, 1
	for edge := 2; edge < bins; edge++ {
		if below[edge] < below[lowest] {
			lowest = edge
		} else if below[edge] > below[highest] {
			highest = edge
		}
	}
	middle := func(edge int) uint8 {
		first, last := edge, edge
		for first > 1 && math.Abs(below[first-1]-below[edge]) < aboutAsWell {
			first--
		}
		for last < bins-1 && math.Abs(below[last+1]-below[edge]) < aboutAsWell {
			last++
		}
		return uint8((first + last) / 2)
	}
	if upper := below[bins] - below[lowest]; upper >= below[highest] {
		return cut{first: middle(lowest), last: bins - 1}, upper
	}
	return cut{last: middle(highest) - 1}, below[highest]
}
