// Package hugepage allocates large arrays on 2 MiB pages where Linux offers them.
//
// In a virtual machine the first touch of a 4 KiB page, even a read, can take
// ten microseconds, which is more than the analysis spends on its voxels.
package hugepage

import "unsafe"

const pageBytes = 2 << 20

// Make is make([]T, n), for an array most of which will be touched.
func Make[T any](n int) []T {
	values := make([]T, n)
	var one T
	if size := uintptr(n) * unsafe.Sizeof(one); size >= pageBytes/8 {
		advise(unsafe.Pointer(unsafe.SliceData(values)), size)
	}
	return values
}

// Touch has the system provide the huge pages of a new array now, and not when they are first used.
func Touch(array []byte) {
	for at := 0; at < len(array); at += pageBytes {
		array[at] = 0
	}
}
