package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// prepareOutput makes the folder of an output file before the work starts, and refuses to overwrite an input.
func prepareOutput(out string, inputs ...string) error {
	if existing, err := os.Stat(out); err == nil {
		if existing.IsDir() {
			return fmt.Errorf("%s is a folder; give --out the name of a file", out)
		}
		for _, path := range inputs {
			if input, err := os.Stat(path); err == nil && os.SameFile(existing, input) {
				return fmt.Errorf("%s is also an input and would be lost; give --out another name", out)
			}
		}
	}
	return os.MkdirAll(filepath.Dir(out), 0o700)
}
