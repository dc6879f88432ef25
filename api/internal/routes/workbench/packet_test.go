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

func TestBitPlanesHoldEveryLabel(t *testing.T) {
	values := make([]uint8, 1003)
	for n := range values {
		values[n] = uint8(n * 37)
	}
	planes := bitPlanes(values, 8)
	for n, want := range values {
		var got uint8
		for bit := range 8 {
			got |= planes[bit*126+n/8] >> (n % 8) & 1 << bit
		}
		if got != want {
			t.Fatalf("value %d is %d, want %d", n, got, want)
		}
	}
}
