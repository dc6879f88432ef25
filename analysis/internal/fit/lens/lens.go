// Package lens magnifies a plane of indexed points where they are dense.
//
// A lens maps the unit square, which is the view, onto the plot. It spreads x by the points' distribution,
// and y by their distribution at that x. So upright lines stay upright, and slopes can still be read.
package lens

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

const (
	// The numbers of even steps at which a lens is given.
	stepsAcross = 128
	stepsUp     = 64
	columns     = 32

	// evenness is 1 where equal lengths of the view hold equally many points, and 0 for no magnification.
	// Less than 1 leaves room for the sparse parts, where small tissues lie.
	evenness = 0.75
	// blur bounds the magnification: points are taken to be this wide.
	blur = 0.001
	// A column's heights follow the points within this many columns of it, and at least fewestPoints.
	columnReach  = 1
	fewestPoints = 400
)

// Point is x and y in the plot.
type Point = [2]float64

// Fit returns the plot's x at even steps across the view, and for each of some evenly spaced columns its y at even
// steps up. Both rise strictly, and run between the given ends. It changes the points.
func Fit(points []Point, xEnds, yEnds [2]float64) (x []float64, y [][]float64) {
	for n := range points {
		dx, dy := Jitter(n)
		points[n][0] += blur * dx
		points[n][1] += blur * dy
	}
	slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a[0], b[0]) })
	xs, ys := make([]float64, len(points)), make([]float64, len(points))
	for n, p := range points {
		xs[n], ys[n] = p[0], p[1]
	}
	x = spread(xs, xEnds, stepsAcross)
	firstAt := func(column int) int {
		return sort.SearchFloat64s(xs, x[min(max(column, 0), columns)*stepsAcross/columns])
	}
	for column := range columns + 1 {
		from, to := firstAt(column-columnReach), firstAt(column+columnReach)
		lacking := max(fewestPoints-(to-from), 0)
		near := slices.Clone(ys[max(from-lacking, 0):min(to+lacking, len(ys))])
		slices.Sort(near)
		y = append(y, spread(near, yEnds, stepsUp))
	}
	return x, smoothAcross(smoothAcross(y))
}

// Jitter returns the nth of a sequence of offsets that cover the square from −½ to ½ evenly.
func Jitter(n int) (dx, dy float64) {
	// The factors are 2³² over the plastic number and over its square.
	return float64(int32(uint32(n)*3242174889)) / (1 << 32), float64(int32(uint32(n)*2447445414)) / (1 << 32)
}

// spread cuts the interval into pieces between the sorted values, gives each a length of
// points^evenness · width^(1 − evenness) in the view, and returns the values at even steps of the view.
func spread(sorted []float64, ends [2]float64, steps int) []float64 {
	pieces := min(steps, len(sorted)/32+1)
	cuts, places, before := []float64{ends[0]}, []float64{0}, -1
	for n := 1; n <= pieces; n++ {
		// Pieces hold fewer points towards both ends, where the density falls off fastest.
		cut, rank := ends[1], int(float64(len(sorted))*(1-math.Cos(math.Pi*float64(n)/float64(pieces)))/2)
		if n < pieces {
			cut = min(sorted[rank], cut)
		}
		if width := cut - cuts[len(cuts)-1]; width > 0 && (rank > before || n == pieces) {
			length := math.Pow(float64(max(rank-before, 1)), evenness) * math.Pow(width, 1-evenness)
			cuts, places, before = append(cuts, cut), append(places, places[len(places)-1]+length), rank
		}
	}
	values := make([]float64, steps+1)
	for step := range values {
		values[step] = At(cuts, Find(places, places[len(places)-1]*float64(step)/float64(steps)))
	}
	values[steps] = ends[1]
	return values
}

// smoothAcross averages each column with its neighbours, so that the lens does not shear a brush abruptly.
func smoothAcross(y [][]float64) [][]float64 {
	smooth := make([][]float64, len(y))
	for column, own := range y {
		before, after := y[max(column-1, 0)], y[min(column+1, len(y)-1)]
		for step, value := range own {
			smooth[column] = append(smooth[column], (before[step]+2*value+after[step])/4)
		}
	}
	return smooth
}

// At interpolates values that are given at even steps from 0 to 1. Past the ends it goes on at their mean slope.
func At(values []float64, place float64) float64 {
	last := len(values) - 1
	if place <= 0 || place >= 1 {
		return values[0] + place*(values[last]-values[0])
	}
	step := min(int(place*float64(last)), last-1)
	return values[step] + (place*float64(last)-float64(step))*(values[step+1]-values[step])
}

// Find is the inverse of At, for values that rise strictly.
func Find(values []float64, value float64) float64 {
	last := len(values) - 1
	if value <= values[0] || value >= values[last] {
		return (value - values[0]) / (values[last] - values[0])
	}
	step := 0
	for span := last; span > 1; span -= span / 2 {
		if next := step + span/2; values[next] <= value {
			step = next
		}
	}
	return (float64(step) + (value-values[step])/(values[step+1]-values[step])) / float64(last)
}

// Column returns the values of y at a place across the view. Past the sides they are those of the outermost column.
func Column(y [][]float64, across float64) []float64 {
	position := min(max(across, 0), 1) * float64(len(y)-1)
	left, right := y[int(position)], y[min(int(position)+1, len(y)-1)]
	values := make([]float64, len(left))
	for step := range values {
		values[step] = left[step] + (position-math.Floor(position))*(right[step]-left[step])
	}
	return values
}
