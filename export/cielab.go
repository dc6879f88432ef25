package export

import (
	"image/color"
	"math"
)

// cieLab converts an sRGB colour (IEC 61966-2-1) to CIELab: L*, a* and b*, scaled to 16 bits (PS3.3 C.10.7.1.1).
// White is D65, not the standard's D50, because that is what OHIF and Slicer convert back with.
func cieLab(c color.RGBA) []int {
	r, g, b := linear(c.R), linear(c.G), linear(c.B)
	// Each row of the sRGB to XYZ matrix is divided by its sum, which is white's value.
	f := func(wr, wg, wb float64) float64 {
		t := (wr*r + wg*g + wb*b) / (wr + wg + wb)
		if t > 216.0/24389 {
			return math.Cbrt(t)
		}
		return t*841/108 + 4.0/29
	}
	x, y, z := f(0.4124, 0.3576, 0.1805), f(0.2126, 0.7152, 0.0722), f(0.0193, 0.1192, 0.9505)
	scaled := func(value, low, high float64) int { return int(math.Round((value - low) / (high - low) * 0xffff)) }
	return []int{scaled(116*y-16, 0, 100), scaled(500*(x-y), -128, 127), scaled(200*(y-z), -128, 127)}
}

// linear undoes the sRGB curve.
func linear(level uint8) float64 {
	v := float64(level) / 255
	if v <= 0.04045 {
		return v / 12.92
	}
	return math.Pow((v+0.055)/1.055, 2.4)
}
