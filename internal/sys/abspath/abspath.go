// Package abspath makes paths absolute without changing which file they name.
package abspath

import (
	"os"
	"path/filepath"
	"strings"
)

// Of is like [filepath.Abs]. But where the working directory was entered through a link, the system
// takes a leading .. from the link's target, and filepath.Abs from the link.
func Of(path string) (string, error) {
	if first, _, _ := strings.Cut(filepath.ToSlash(filepath.Clean(path)), "/"); first != ".." {
		return filepath.Abs(path)
	}
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	return filepath.Join(here, path), err
}
