package render

import (
	"image/color"
	"math"

	"github.com/cipd-project/cipd/analysis"
)

// strayShare is the share of the points that may lie above a panel, and below it.
const strayShare = 0.002

// occupied returns the range of y that holds all but a few of the points.
func occupied(d *analysis.Density) (low, high float64) {
	rows, total := make([]float64, d.Height), 0.0
	for y := range rows {
		sum := float32(0)
		for _, value := range d.Values[y*d.Width:][:d.Width] {
			sum += value
		}
		rows[y] = float64(sum)
		total += rows[y]
	}
	if total == 0 {
		return 0, 1
	}
	first, last := 0, d.Height-1
	for sum := rows[first]; sum < strayShare*total; sum += rows[first] {
		first++
	}
	for sum := rows[last]; sum < strayShare*total; sum += rows[last] {
		last--
	}
	bottom, top := d.Plane.Y[0], d.Plane.Y[1]
	at := func(row int) float64 { return bottom + float64(row)/float64(d.Height)*(top-bottom) }
	return max(at(first)-0.05, bottom), min(at(last)+0.05, top)
}

// drawDensity lays the log density over the panel. A pixel shows the densest
// of the cells that it covers, so that thin ridges survive.
func (p *panel) drawDensity(d *analysis.Density, hue color.RGBA) {
	if d.Max <= 0 {
		return
	}
	left, width := p.column(d.Plane.X[0]), p.column(d.Plane.X[1])-p.column(d.Plane.X[0])
	cellRow := func(row int) int {
		y := p.high - float64(row)/panelHeight*(p.high-p.low)
		return min(max(int((y-d.Plane.Y[0])/(d.Plane.Y[1]-d.Plane.Y[0])*float64(d.Height)), 0), d.Height-1)
	}
	tones, densest := newTones(hue, d.Max), make([]uint32, d.Width)
	for row := range panelHeight {
		clear(densest)
		for y, end := cellRow(row+1), cellRow(row); y < max(end, cellRow(row+1)+1); y++ {
			for x, value := range d.Values[y*d.Width:][:d.Width] {
				// Positive floats are in the order of their bits.
				densest[x] = max(densest[x], math.Float32bits(value))
			}
		}
		pixels := p.Pix[p.PixOffset(left, p.top+row):]
		for x, from := 0, 0; x < width; x++ {
			to, bits := (x+1)*d.Width/width, densest[from]
			for ; from < to; from++ {
				bits = max(bits, densest[from])
			}
			if tone := tones[bits>>toneShift%toneCount]; tone.opacity > 0 {
				blend(pixels[4*x:], tone.ink, tone.opacity)
			}
		}
	}
}

// A density is looked up by the exponent and first bits of its float32, which saves a logarithm for each pixel.
const (
	toneShift = 19
	toneCount = 1 << (31 - toneShift)
)

type tone struct {
	ink     color.RGBA
	opacity int
}

func newTones(hue color.RGBA, most float32) *[toneCount]tone {
	var tones [toneCount]tone
	for n := range tones {
		density := math.Float32frombits(uint32(n) << toneShift)
		if density > most {
			break
		}
		level := math.Pow(math.Log1p(float64(density))/math.Log1p(float64(most)), 0.7)
		// The densest parts glow towards white.
		ink := []uint8{hue.R, hue.G, hue.B}
		blend(ink, color.RGBA{255, 255, 255, 255}, int(220*max(0, 2*level-1)))
		tones[n] = tone{color.RGBA{ink[0], ink[1], ink[2], 255}, int(240 * min(1.6*level, 1))}
	}
	return &tones
}

// drawCurves draws the angle-uniform curve of each voxel of the sample.
func (p *panel) drawCurves(sample analysis.Sample) {
	axes := len(p.axes)
	heights := make([]float64, len(sample.Values))
	for n, value := range sample.Values {
		heights[n] = p.axes[n%axes].Normalize(float64(value))
	}
	var opacities [256]int
	for n := range opacities {
		opacities[n] = int(110 * math.Log1p(float64(n)/6) / math.Log1p(255.0/6))
	}
	crossings := make([]float64, panelHeight+1)
	for step := range p.gap {
		// A curve's height is linear in its two values.
		u := (float64(step) + 0.5) / float64(p.gap)
		ofLeft, ofRight := analysis.Curve(1, 0, u), analysis.Curve(0, 1, u)
		for left := range axes - 1 {
			clear(crossings)
			for n := left; n < len(heights); n += axes {
				if row := p.row(ofLeft*heights[n] + ofRight*heights[n+1]); row >= 0 && row < panelHeight {
					lower := row - math.Floor(row)
					crossings[int(row)] += 1 - lower
					crossings[int(row)+1] += lower
				}
			}
			for row, count := range crossings[:panelHeight] {
				blend(p.Pix[p.PixOffset(p.column(float64(left))+step, p.top+row):], mutedInk, opacities[int(min(8*count, 255))])
			}
		}
	}
}
