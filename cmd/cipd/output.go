package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// prepareOutput makes the folder of an output file before the work starts, and refuses to overwrite an input.
func prepareOutput(out string, inputs ...string) error {
	if existing, err := os.Stat(out); err == nil && existing.IsDir() {
		return fmt.Errorf("%s is a folder; give --out the name of a file", out)
	}
	if err := spareInputs(inputs, out); err != nil {
		return err
	}
	return os.MkdirAll(filepath.Dir(out), 0o700)
}

// spareInputs refuses outputs that are among the inputs, under whatever name.
func spareInputs(inputs []string, outs ...string) error {
	for _, out := range outs {
		existing, err := os.Stat(out)
		if err != nil {
			continue
		}
		for _, path := range inputs {
			if input, err := os.Stat(path); err == nil && os.SameFile(existing, input) {
				return fmt.Errorf("%s is also an input and would be lost; give --out another name", out)
			}
		}
	}
	return nil
}
