package export

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/own"
)

const (
	// windowSamples is about how many voxels are looked at to find the window.
	windowSamples = 100_000
	// strayShare of the voxels may lie below the window, and above it.
	strayShare = 0.005
	// headroom, in windows, is stored on either side of it, which leaves the window a thousand levels.
	headroom = 32
	// A LINEAR window counts in whole numbers (PS3.3 C.11.2.1.2.1), and viewers hold values in 32 bits.
	narrowestWindow, widestWindow, farthestBlack = 100, 1e5, 1e6
)

// greyScale spreads a field over 16 bits. A viewer reads a value v as (v − shift) · 10^exponent.
type greyScale struct {
	// Level n stands for low + n·step.
	low, step    float64
	black, white float64
	shift        float64
	exponent     int
}

func newGreyScale(data []float32) greyScale {
	lowest, highest := math.Inf(1), math.Inf(-1)
	var sample []float64
	finite, stride := 0, len(data)/windowSamples|1
	for _, value := range data {
		if v := float64(value); !math.IsNaN(v) && !math.IsInf(v, 0) {
			lowest, highest = min(lowest, v), max(highest, v)
			if finite%stride == 0 {
				sample = append(sample, v)
			}
			finite++
		}
	}
	if !(highest > lowest) {
		return greyScale{step: 1, white: narrowestWindow}
	}
	var g greyScale
	if g.black, g.white = window(sample); g.white <= g.black {
		g.black, g.white = lowest, highest
	}
	width := g.white - g.black
	g.low = max(lowest, g.black-headroom*width)
	g.step = (min(highest, g.white+headroom*width) - g.low) / math.MaxUint16
	if width < narrowestWindow || width > widestWindow {
		// Thousands are what scanners multiply FA and diffusivities by.
		g.exponent = 3 * int(math.Ceil(math.Log10(narrowestWindow/width)/3))
	}
	if math.Abs(g.black)*math.Pow10(g.exponent) > farthestBlack {
		g.shift = g.black
	}
	return g
}

// window returns the values for black and white. The lowest value is mostly a background, which is left out in
// finding white, and also in finding black where it is a filler far below all else.
func window(sample []float64) (black, white float64) {
	slices.Sort(sample)
	above := sample[max(0, slices.IndexFunc(sample, func(v float64) bool { return v > sample[0] })):]
	strays := func(values []float64) int { return int(strayShare * float64(len(values))) }
	black, white = sample[strays(sample)], above[len(above)-1-strays(above)]
	if darkest := above[strays(above)]; white > darkest && darkest-black > 8*(white-darkest) {
		black = darkest
	}
	return black, white
}

// describe names what a viewer reads, such as "cipd (research) FA x 1e3". A long name gives way to the arithmetic.
func (g greyScale) describe(field string) string {
	before, after := own.Label+" ", ""
	if g.shift != 0 {
		before, after = before+"(", fmt.Sprintf(" %+g)", float32(-g.shift))
	}
	if g.exponent != 0 {
		after += fmt.Sprintf(" x 1e%d", g.exponent)
	}
	return before + cut(oneValue(field), longLength-len(before+after)) + after
}

func (g greyScale) level(value float32) uint16 {
	if level := (float64(value) - g.low) / g.step; level > 0 {
		return uint16(min(math.Round(level), math.MaxUint16))
	}
	return 0
}

func (g greyScale) setPixels(image *dicom.Dataset, data []float32) {
	pixels := make([]byte, 0, 2*len(data))
	for _, value := range data {
		pixels = binary.LittleEndian.AppendUint16(pixels, g.level(value))
	}
	factor := math.Pow10(g.exponent)
	black, white := (g.black-g.shift)*factor, (g.white-g.shift)*factor
	image.Set(dicom.PixelData, pixels).
		Set(dicom.RescaleIntercept, (g.low-g.shift)*factor).Set(dicom.RescaleSlope, g.step*factor).Set(dicom.RescaleType, "US").
		Set(dicom.WindowCenter, (black+white+1)/2).Set(dicom.WindowWidth, white-black+1)
}
