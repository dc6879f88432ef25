package kernel

import "math"

// Plot describes the plane that Place draws on.
type Plot struct {
	// The height is multiplied by Constant + Square·w² + Σ Cubes[n]·max(w − Knots[n], 0)³, where w = |u − ½|.
	Constant, Square float32
	Cubes, Knots     [4]float32
	// Top is the largest |height|; others are clamped to it.
	Top float32
	// Weakest is the strength at or below which there is no point.
	Weakest float32
}

// Places are indexed points in their stored form. X counts 65,535 steps from
// u = −½ to 1½, and Y from −Top to Top. Strength is 1 to 255, or 0 for no point.
type Places struct {
	X, Y     [Lanes]uint16
	Strength [Lanes]uint8
}

// arctan holds P, highest power first, with atan h = h·P(h²) to 2·10⁻⁸ for
// |h| ≤ 1 (Abramowitz and Stegun, 4.4.49).
var arctan = [...]float32{
	0.0028662257, -0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393, -0.1420889944, 0.1999355085, -0.3333314528, 1,
}

// shortest keeps a direction of length zero from being divided by.
const shortest = 1e-15

// Place applies the angle-uniform map to the lines with direction (dx, dy), of
// any length, on which y·dx − x·dy = c. strength2 is their squared strength.
//
// It works from h = tan(t/2), for which t = 2h·P(h²) and t/sin t = P(h²)·(1 + h²).
func Place(dst *Places, dx, dy, c, strength2 *Row, plot *Plot) {
	if vector {
		placeAVX2(dst, dx, dy, c, strength2, plot)
		return
	}
	for i := range Lanes {
		strength := sqrt(strength2[i])
		if !(strength > plot.Weakest) {
			dst.X[i], dst.Y[i], dst.Strength[i] = 0, 0, 0
			continue
		}
		cos, sin, offset := dx[i]-dy[i], dx[i]+dy[i], c[i]
		if cos < 0 {
			cos, sin, offset = -cos, -sin, -offset
		}
		length := sqrt(cos*cos+sin*sin) + shortest
		h := sin / (cos + length)
		var p float32
		for _, coefficient := range &arctan {
			p = p*h*h + coefficient
		}
		turn := 4 / math.Pi * h * p // u − ½
		stretch := plot.Constant + plot.Square*turn*turn
		for n, knot := range &plot.Knots {
			past := max(abs(turn)-knot, 0)
			stretch += plot.Cubes[n] * past * past * past
		}
		height := 4 / math.Pi * offset * p * (1 + h*h) * stretch / (length * plot.Top)
		dst.X[i], dst.Y[i] = step(turn), step(height)
		dst.Strength[i] = uint8(min(max(strength*math.MaxUint8, 1), math.MaxUint8) + 0.5)
	}
}

// step maps [−1, 1] onto the range of a uint16.
func step(v float32) uint16 { return uint16((min(max(v, -1), 1)+1)*(math.MaxUint16/2.0) + 0.5) }
