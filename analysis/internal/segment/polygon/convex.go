package polygon

// Rectangle returns the corners of the rectangle from low to high, counter-clockwise.
func Rectangle(low, high Point) []Point {
	return []Point{low, {high[0], low[1]}, high, {low[0], high[1]}}
}

// Clip returns the part of a convex outline where normal · p ≥ offset.
func Clip(outline []Point, normal Point, offset float64) []Point {
	height := func(p Point) float64 { return normal[0]*p[0] + normal[1]*p[1] - offset }
	var kept []Point
	for i, a := range outline {
		b := outline[(i+1)%len(outline)]
		if height(a) >= 0 {
			kept = append(kept, a)
		}
		if height(a)*height(b) < 0 {
			t := height(a) / (height(a) - height(b))
			kept = append(kept, Point{a[0] + t*(b[0]-a[0]), a[1] + t*(b[1]-a[1])})
		}
	}
	return kept
}
