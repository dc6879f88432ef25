package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// prepareOutput makes the folder of an output file before the work starts, and refuses to overwrite an input.
func prepareOutput(out string, inputs ...string) error {
	if existing, err := os.Stat(out); err == nil && existing.IsDir() {
		return fmt.Errorf("%s is a folder; give --out the name of a file", out)
	}
	if err := atomicfile.Spare(inputs, out); err != nil {
		return err
	}
	return os.MkdirAll(filepath.Dir(out), 0o700)
}
