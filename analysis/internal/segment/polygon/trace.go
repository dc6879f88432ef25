package polygon

import (
	"math"
	"slices"
)

// Trace returns the outer outline of cells that are connected by their sides. Cell (x, y) is the unit square from that corner.
func Trace(cells [][2]int) []Point {
	member := make(map[[2]int]bool, len(cells))
	start := cells[0]
	for _, c := range cells {
		member[c] = true
		if c[1] < start[1] || c[1] == start[1] && c[0] < start[0] {
			start = c
		}
	}
	// Walk from corner to corner with the cells on the left. Heading h has the cell around[h] ahead on its left.
	steps := [4][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}
	around := [4][2]int{{0, 0}, {-1, 0}, {-1, -1}, {0, -1}}
	var outline []Point
	for at, heading := start, 0; ; {
		outline = append(outline, Point{float64(at[0]) + float64(steps[heading][0])/2, float64(at[1]) + float64(steps[heading][1])/2})
		if at = [2]int{at[0] + steps[heading][0], at[1] + steps[heading][1]}; at == start {
			return outline
		}
		ahead := func(h int) bool { return member[[2]int{at[0] + around[h%4][0], at[1] + around[h%4][1]}] }
		if !ahead(heading) {
			heading = (heading + 1) % 4
		} else if ahead(heading + 3) {
			heading = (heading + 3) % 4
		}
	}
}

// Simplify drops vertices, the one that spans the least area first (Visvalingam and
// Whyatt), until at most the given number are left and each spans at least minArea.
func Simplify(outline []Point, most int, minArea float64) []Point {
	outline = slices.Clone(outline)
	for len(outline) > 4 {
		least, leastArea := 0, math.Inf(1)
		for i, p := range outline {
			a, b := outline[(i+len(outline)-1)%len(outline)], outline[(i+1)%len(outline)]
			if area := math.Abs((a[0]-p[0])*(b[1]-p[1])-(a[1]-p[1])*(b[0]-p[0])) / 2; area < leastArea {
				least, leastArea = i, area
			}
		}
		if len(outline) <= most && leastArea >= minArea {
			break
		}
		outline = slices.Delete(outline, least, least+1)
	}
	return outline
}
