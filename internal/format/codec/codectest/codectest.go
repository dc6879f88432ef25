// Package codectest has the checks that every decoder must pass.
package codectest

import (
	"bytes"
	"os"
	"testing"

	"github.com/cipd-project/cipd/internal/format/codec"
)

// Decoder is the Decode function of a codec.
type Decoder func(codec.Frame, []byte) error

// Ramp returns the image of the streams in the decoders' testdata folders: 23×14 pixels of 16 bits.
func Ramp() codec.Frame {
	frame := Blank(23, 14, 2)
	for n := range frame.Len() {
		x, y := n%frame.Width, n/frame.Width
		codec.Put(frame, n, []uint16{uint16(2801*x + 13*y*y + x*y%7)})
	}
	return frame
}

// Blank returns a frame of zeros.
func Blank(width, height, sampleSize int) codec.Frame {
	return codec.Frame{Width: width, Height: height, Data: make([]byte, width*height*sampleSize)}
}

// Stream returns the content of a file.
func Stream(t testing.TB, path string) []byte {
	t.Helper()
	stream, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

// Require skips a test whose library is missing, or fails it where CI is set.
func Require(t testing.TB, missing error) {
	t.Helper()
	if missing != nil && os.Getenv("CI") != "" {
		t.Fatal(missing)
	} else if missing != nil {
		t.Skip(missing)
	}
}

// Gives checks that stream decodes to want.
func Gives(t *testing.T, decode Decoder, stream []byte, want codec.Frame) {
	t.Helper()
	got := Blank(want.Width, want.Height, want.SampleSize())
	if err := decode(got, stream); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(got.Data, want.Data) {
		t.Fatalf("got the samples\n% x, want\n% x", got.Data, want.Data)
	}
}

// RefusesDamage checks that the stream of Ramp, cut short or under a header
// that claims a larger image, gives an error and never part of a picture.
func RefusesDamage(t *testing.T, decode Decoder, stream []byte) {
	t.Helper()
	// The last bytes are an end marker or padding, without which the image is whole.
	for size := range len(stream) - 3 {
		if decode(Ramp(), stream[:size]) == nil {
			t.Fatalf("the first %d of %d bytes are accepted", size, len(stream))
		}
	}
	for _, other := range []codec.Frame{Blank(24, 14, 2), Blank(23, 15, 2)} {
		if decode(other, stream) == nil {
			t.Errorf("the stream is accepted as %d×%d pixels", other.Width, other.Height)
		}
	}
}

// Fuzz checks that no stream crashes the decoder, and that one which it accepts sets every sample.
func Fuzz(f *testing.F, decode Decoder, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed, uint8(23), uint8(14), uint8(1))
	}
	f.Fuzz(func(t *testing.T, stream []byte, width, height, sizeLog uint8) {
		blank := Blank(max(1, int(width)), max(1, int(height)), 1<<(sizeLog%3))
		if decode(blank, stream) != nil {
			return
		}
		soiled := codec.Frame{Width: blank.Width, Height: blank.Height, Data: bytes.Repeat([]byte{0xA5}, len(blank.Data))}
		if err := decode(soiled, stream); err != nil || !bytes.Equal(blank.Data, soiled.Data) {
			t.Errorf("the result depends on what the frame held before; error %v", err)
		}
	})
}
