// Package syslib loads a C library of the system at run time, without cgo.
package syslib

import (
	"fmt"
	"runtime"

	"github.com/ebitengine/purego"
)

// Library says where a library is found and how it is installed.
type Library struct {
	Name string
	// File is its name on each GOOS, and Package what installs it there.
	File, Package map[string]string
}

// homebrew has the folders that macOS does not search by itself.
var homebrew = []string{"/opt/homebrew/lib/", "/usr/local/lib/"}

// Bind loads the library and points each function variable at the symbol that is its key.
// The error tells the user what to install.
func (l Library) Bind(functions map[string]any) error {
	handle, err := l.open()
	if err != nil {
		return fmt.Errorf("the library %s is not installed; install %s and start cipd again", l.Name, l.Package[runtime.GOOS])
	}
	for name, function := range functions {
		address, err := symbol(handle, name)
		if err != nil {
			return fmt.Errorf("the library %s is too old to have %s; update %s", l.Name, name, l.Package[runtime.GOOS])
		}
		purego.RegisterFunc(function, address)
	}
	return nil
}

func (l Library) open() (uintptr, error) {
	handle, err := open(l.File[runtime.GOOS])
	for _, folder := range homebrew {
		if err != nil && runtime.GOOS == "darwin" {
			handle, err = open(folder + l.File[runtime.GOOS])
		}
	}
	return handle, err
}
