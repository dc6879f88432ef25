package hugepage

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// advise covers the whole huge pages that the array lies in. It is only advice:
// the array's neighbours lose nothing by it, and a refusal costs only time.
func advise(array unsafe.Pointer, size uintptr) {
	start := uintptr(array) &^ (pageBytes - 1)
	end := (uintptr(array) + size + pageBytes - 1) &^ (pageBytes - 1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE)
}
