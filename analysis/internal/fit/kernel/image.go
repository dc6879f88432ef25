package kernel

import "math"

// What Flag finds in a value.
const (
	NonZero = 1 << iota
	NotFinite
)

// Flag adds to each of flags those of the wanted flags that its value has. There must be a value for each.
func Flag(flags []uint8, values []float32, wanted uint8) {
	require(len(values) >= len(flags))
	values = values[:len(flags)]
	if n := len(flags) &^ 31; vector && n > 0 {
		flagAVX2(&flags[0], &values[0], n, uint32(wanted))
		flags, values = flags[n:], values[n:]
	}
	for i, v := range values {
		var found uint8
		switch {
		case !(abs(v) <= math.MaxFloat32):
			found = NotFinite
		case v != 0:
			found = NonZero
		}
		flags[i] |= found & wanted
	}
}

// SplatStride is the multiple that the width of a footprint must be.
const SplatStride = 8

// Splat adds weight·footprint to the image from its first pixel on. The rows of the
// image are stride apart, and those of the footprint width. The footprint must be
// whole rows, at least one, and fit into the image.
func Splat(image []float32, stride int, footprint []float32, width int, weight float32) {
	require(isMultiple(width, SplatStride) && stride >= width)
	rows := len(footprint) / width
	require(rows > 0 && rows*width == len(footprint) && len(image) >= (rows-1)*stride+width)
	if vector {
		splatAVX2(&image[0], stride, &footprint[0], width, rows, weight)
		return
	}
	for row := range rows {
		dst := image[row*stride:][:width]
		for i, v := range footprint[row*width:][:width] {
			dst[i] += weight * v
		}
	}
}
