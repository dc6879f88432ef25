// Package anglemap places lines in angle-uniform parallel coordinates, where x
// is linear in a line's angle and every line has a finite place.
package anglemap

import (
	"math"

	"gonum.org/v1/gonum/interp"
)

// The knots of the stretch k(u), which keeps the plot's outline even.
var (
	knots     = []float64{-0.5, -0.25, 0, 0.1, 0.25, 0.5, 0.75, 0.9, 1, 1.25, 1.5}
	stretches = []float64{1.306, 1.153, 1, 0.9312, 0.8555, 0.812, 0.8555, 0.9312, 1, 1.153, 1.306}
	spline    = fitSpline()
)

func fitSpline() *interp.NotAKnotCubic {
	var s interp.NotAKnotCubic
	if err := s.Fit(knots, stretches); err != nil {
		panic(err)
	}
	return &s
}

// Stretch returns k(u), the factor on the height of a 1-flat, for u in [−½, 1½].
func Stretch(u float64) float64 { return spline.Predict(u) }

// Line returns the place of the line with direction (dx, dy) on which y·dx − x·dy = c.
// With the direction at length 1 and signed so that dx ≥ dy,
//
//	t = atan2(dx + dy, dx − dy)    u = ½ + 2t/π    v = (2√2/π) · c · t / sin t
func Line(dx, dy, c float64) (u, v float64) {
	if dx < dy {
		dx, dy, c = -dx, -dy, -c
	}
	t := math.Atan2(dx+dy, dx-dy)
	v = 2 * math.Sqrt2 / math.Pi * c / math.Hypot(dx, dy)
	if t != 0 {
		v *= t / math.Sin(t)
	}
	return 0.5 + 2*t/math.Pi, v
}

// Direction returns the unit direction of the lines that are placed at u.
func Direction(u float64) (dx, dy float64) {
	dy, dx = math.Sincos((u - 1) * math.Pi / 2)
	return dx, dy
}
