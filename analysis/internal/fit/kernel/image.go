package kernel

import "math"

// What Mark finds in a value.
const (
	NonZero = 1 << iota
	NotFinite
)

// Mark adds to each of flags those of the wanted flags that its value has.
func Mark(flags []uint8, values []float32, wanted uint8) {
	values = values[:len(flags)]
	if n := len(flags) &^ 31; vector && n > 0 {
		markAVX2(&flags[0], &values[0], n, uint32(wanted))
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

// StampStride is the multiple that the width of a stamp must be.
const StampStride = 8

// Stamp adds weight·stamp to the image from its first pixel on. The rows of the
// image are stride apart, and those of the stamp width.
func Stamp(image []float32, stride int, stamp []float32, width int, weight float32) {
	rows := len(stamp) / width
	_ = image[(rows-1)*stride+width-1]
	if vector {
		stampAVX2(&image[0], stride, &stamp[0], width, rows, weight)
		return
	}
	for row := range rows {
		dst := image[row*stride:][:width]
		for i, v := range stamp[row*width:][:width] {
			dst[i] += weight * v
		}
	}
}
