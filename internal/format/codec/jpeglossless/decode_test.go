package jpeglossless

import (
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/format/codec"
	"github.com/cipd-project/cipd/internal/format/codec/codectest"
)

// ramp.jpg was encoded by DCMTK, with predictor 6.
const ramp = "testdata/ramp.jpg"

func TestDecode(t *testing.T) {
	codectest.Gives(t, Decode, codectest.Stream(t, ramp), codectest.Ramp())
}

func TestDamage(t *testing.T) { codectest.RefusesDamage(t, Decode, codectest.Stream(t, ramp)) }

// restarts is 2×2 pixels with a restart after each row. Its codes are 0 for
// no difference, 10 for one of a single bit, and 110 for 32768.
var restarts = slices.Concat(
	[]byte{0xFF, soi},
	[]byte{0xFF, sof3, 0, 11, 16, 0, 2, 0, 2, 1, 1, 0x11, 0},
	[]byte{0xFF, 0xFF, dht, 0, 22, 0, 1, 1, 1}, make([]byte, 13), []byte{0, 1, 16},
	[]byte{0xFF, dri, 0, 4, 0, 2},
	[]byte{0xFF, sos, 0, 8, 1, 1, 0, 2, 0, 0},
	[]byte{0b110_101_11, 0xFF, rst0, 0b0_100_1111, 0xFF, 0xD9},
)

func TestRestartsAndTheLargestDifference(t *testing.T) {
	want := codectest.Blank(2, 2, 2)
	codec.Put(want, 0, []uint16{0, 1, 32768, 32767})
	codectest.Gives(t, Decode, restarts, want)

	outOfStep := slices.Clone(restarts)
	outOfStep[len(outOfStep)-4]++
	if Decode(want, outOfStep) == nil {
		t.Error("a lost restart interval goes unnoticed")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(restarts, uint8(2), uint8(2), uint8(1))
	codectest.Fuzz(f, Decode, codectest.Stream(f, ramp))
}
