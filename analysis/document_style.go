package analysis

import (
	"image/color"
	"strconv"
	"strings"
)

// The look of a feature that does not give its own. The browser UI has the same values.
var palette = [...]string{"#f4c542", "#f0629b", "#3ed0c0", "#a78bfa", "#9be15d", "#ff7a59", "#6cb8ff", "#d9b38c"}

const defaultOpacity = 0.8

// Color returns the opaque colour of a feature, counted from 0: its own, or else one from a palette.
func (d *Document) Color(feature int) color.RGBA {
	text := d.Features[feature].Color
	if !colorPattern.MatchString(text) {
		text = palette[feature%len(palette)]
	}
	rgb, _ := strconv.ParseUint(strings.TrimPrefix(text, "#"), 16, 32) // matched above
	return color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

// Opacity returns the opacity of a feature, counted from 0: its own, the default, or 0 if it is hidden.
func (d *Document) Opacity(feature int) float64 {
	switch f := &d.Features[feature]; {
	case f.Hidden:
		return 0
	case f.Opacity != nil:
		return *f.Opacity
	}
	return defaultOpacity
}
