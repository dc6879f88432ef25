package syslib

import "golang.org/x/sys/windows"

// open looks beside the program and in the system's folder, but not in the
// working directory, which may be a folder of scans from anywhere.
func open(file string) (uintptr, error) {
	handle, err := windows.LoadLibraryEx(file, 0, windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)
	return uintptr(handle), err
}

func symbol(library uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(library), name)
}
