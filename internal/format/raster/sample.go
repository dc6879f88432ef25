package raster

import (
	"encoding/binary"
	"math"
	"slices"
)

// Type is how one sample is stored.
type Type uint8

// The real sample types.
const (
	Uint8 Type = iota
	Int8
	Uint16
	Int16
	Uint32
	Int32
	Uint64
	Int64
	Float32
	Float64
	Float128
)

// Size returns the bytes in a sample.
func (t Type) Size() int {
	return [...]int{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 16}[t]
}

// decode converts len(dst) samples and applies the scaling. It may reorder the bytes of src.
func (h *Header) decode(dst []float32, src []byte) {
	if size := h.Type.Size(); h.Order == binary.BigEndian && size > 1 {
		for sample := range slices.Chunk(src, size) {
			slices.Reverse(sample)
		}
	}
	// Scaling in float64 keeps wide samples exact up to the one last rounding.
	slope, intercept, le := h.Slope, h.Intercept, binary.LittleEndian
	switch h.Type {
	case Int16:
		for i := range dst {
			dst[i] = float32(float64(int16(le.Uint16(src[2*i:])))*slope + intercept)
		}
	case Uint16:
		for i := range dst {
			dst[i] = float32(float64(le.Uint16(src[2*i:]))*slope + intercept)
		}
	case Float32:
		for i := range dst {
			dst[i] = float32(float64(math.Float32frombits(le.Uint32(src[4*i:])))*slope + intercept)
		}
	default:
		size, value := h.Type.Size(), rarerTypes[h.Type]
		for i := range dst {
			dst[i] = float32(value(src[size*i:])*slope + intercept)
		}
	}
}

var rarerTypes = map[Type]func(b []byte) float64{
	Uint8:    func(b []byte) float64 { return float64(b[0]) },
	Int8:     func(b []byte) float64 { return float64(int8(b[0])) },
	Uint32:   func(b []byte) float64 { return float64(binary.LittleEndian.Uint32(b)) },
	Int32:    func(b []byte) float64 { return float64(int32(binary.LittleEndian.Uint32(b))) },
	Uint64:   func(b []byte) float64 { return float64(binary.LittleEndian.Uint64(b)) },
	Int64:    func(b []byte) float64 { return float64(int64(binary.LittleEndian.Uint64(b))) },
	Float64:  func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) },
	Float128: binary128,
}

// binary128 reads the upper half of an IEEE 754 quadruple: sign, 15 bits of exponent, 48 of fraction.
func binary128(b []byte) float64 {
	high := binary.LittleEndian.Uint64(b[8:])
	exponent := int(high >> 48 & 0x7fff)
	if exponent == 0x7fff {
		return math.NaN()
	}
	magnitude := math.Ldexp(float64(1<<48|high&(1<<48-1)), exponent-16383-48)
	return math.Copysign(magnitude, float64(int64(high)))
}
