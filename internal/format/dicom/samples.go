package dicom

import (
	"encoding/binary"
	"math"
)

// SampleFormat is how one pixel is stored (PS3.5 8.1.1).
type SampleFormat struct {
	// Size is in bytes. The lowest Bits of them hold an integer's value; old files keep overlays in the rest.
	Size, Bits    int
	Signed, Float bool
}

func (f SampleFormat) valid() bool {
	if f.Float {
		return f.Size == 4 || f.Size == 8
	}
	return (f.Size == 1 || f.Size == 2 || f.Size == 4) && f.Bits >= 1 && f.Bits <= 8*f.Size
}

// Convert fills dst with slope·sample + intercept from the little-endian samples in src.
func (f SampleFormat) Convert(dst []float32, src []byte, slope, intercept float64) {
	if f.Size == 2 {
		f.convert16(dst, src, float32(slope), float32(intercept))
		return
	}
	for i := range dst {
		dst[i] = float32(f.value(src[i*f.Size:])*slope + intercept)
	}
}

// convert16 is the path of nearly every MR image, so it takes four samples at a time.
func (f SampleFormat) convert16(dst []float32, src []byte, slope, intercept float32) {
	// Flipping the sign bit and subtracting it extends the sign; for unsigned samples both do nothing.
	mask, sign := int32(1)<<f.Bits-1, int32(0)
	if f.Signed {
		sign = 1 << (f.Bits - 1)
	}
	scaled := func(bits uint64) float32 { return float32(int32(bits)&mask^sign-sign)*slope + intercept }
	for ; len(dst) >= 4 && len(src) >= 8; dst, src = dst[4:], src[8:] {
		four := binary.LittleEndian.Uint64(src)
		dst[0], dst[1], dst[2], dst[3] = scaled(four), scaled(four>>16), scaled(four>>32), scaled(four>>48)
	}
	for i := range dst {
		dst[i] = scaled(uint64(binary.LittleEndian.Uint16(src[2*i:])))
	}
}

func (f SampleFormat) value(src []byte) float64 {
	if f.Size == 8 {
		return math.Float64frombits(binary.LittleEndian.Uint64(src))
	}
	bits := uint32(src[0])
	if f.Size == 4 {
		bits = binary.LittleEndian.Uint32(src)
	}
	switch spare := 32 - f.Bits; {
	case f.Float:
		return float64(math.Float32frombits(bits))
	case f.Signed:
		return float64(int32(bits<<spare) >> spare)
	default:
		return float64(bits << spare >> spare)
	}
}
