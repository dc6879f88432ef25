package workbench

import (
	"bytes"
	"slices"
	"testing"
)

func TestRunsOfAnyLengthExpandAgain(t *testing.T) {
	var values []uint8
	for length := range 600 {
		values = append(values, bytes.Repeat([]uint8{uint8(length % 3)}, length)...)
	}
	runs := runLengths(values)
	var expanded []uint8
	for run := range slices.Chunk(runs, 2) {
		expanded = append(expanded, bytes.Repeat(run[:1], int(run[1]))...)
	}
	if !slices.Equal(expanded, values) || len(runs) > 2*3*600 {
		t.Errorf("%d bytes of runs", len(runs))
	}
}
