// Package anglemap places lines in angle-uniform parallel coordinates, where x
// is linear in a line's angle and every line has a finite place.
//
// It is the angle-uniform transformation, with its extension to 2-flats, in section 4.4 of
// Zhou, Gou and Weiskopf, "Continuous Indexed Points for Multivariate Volume Visualization".
package anglemap

import "math"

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
