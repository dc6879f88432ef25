// Package memview shows numbers as the bytes they occupy, so that large arrays
// are hashed, read and written without a copy. Every platform that cipd is built
// for is little-endian.
package memview

import "unsafe"

// Bytes returns the memory of the values. Writing to it changes them.
func Bytes[T uint8 | uint16 | int32 | uint64 | float32](values []T) []byte {
	var one T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one)))
}
