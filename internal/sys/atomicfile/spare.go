package atomicfile

import (
	"fmt"
	"os"
)

// Spare refuses outputs that are among the inputs, under whatever name.
func Spare(inputs []string, outs ...string) error {
	for _, out := range outs {
		existing, err := os.Stat(out)
		if err != nil {
			continue
		}
		for _, path := range inputs {
			if input, err := os.Stat(path); err == nil && os.SameFile(existing, input) {
				return fmt.Errorf("%s is also an input and would be lost; give the output another name", out)
			}
		}
	}
	return nil
}
