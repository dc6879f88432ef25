package rle

import (
	"bytes"
	"testing"

	"github.com/cipd-project/cipd/internal/format/codec"
	"github.com/cipd-project/cipd/internal/format/codec/codectest"
)

// ramp.rle was encoded by DCMTK.
const ramp = "testdata/ramp.rle"

func TestDecode(t *testing.T) {
	codectest.Gives(t, Decode, codectest.Stream(t, ramp), codectest.Ramp())
}

func TestDamage(t *testing.T) { codectest.RefusesDamage(t, Decode, codectest.Stream(t, ramp)) }

func TestRunsLiteralsAndPadding(t *testing.T) {
	header := append([]byte{1, 0, 0, 0, 64}, make([]byte, 59)...)
	// Three sevens, a code that means nothing, two literals, and a run longer than the image.
	stream := append(header, 0xFE, 7, 0x80, 1, 8, 9, 0xF0, 5)
	codectest.Gives(t, Decode, stream, codec.Frame{Width: 4, Height: 2, Data: []byte{7, 7, 7, 8, 9, 5, 5, 5}})
}

func FuzzDecode(f *testing.F) {
	codectest.Fuzz(f, Decode, codectest.Stream(f, ramp), bytes.Repeat([]byte{2, 0, 0, 0, 64, 0, 0, 0}, 12))
}
