package dicom

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/format/codec/codectest"
	"github.com/cipd-project/cipd/internal/format/codec/jpeg2000"
)

func TestRingingStopsAtTheEndsOfTheStoredBits(t *testing.T) {
	for format, want := range map[SampleFormat][]float32{
		{Size: 2, Bits: 12}:               {7, 4095, 0, 0, 4095},
		{Size: 2, Bits: 15}:               {7, 4200, 0, 0, 32767},
		{Size: 2, Bits: 12, Signed: true}: {7, 2047, -3, -2048, -2048},
	} {
		samples, _ := binary.Append(nil, binary.LittleEndian, []int16{7, 4200, -3, -2100, -32760})
		format.saturate(samples)
		got := make([]float32, len(want))
		if format.Convert(got, samples, 1, 0); !slices.Equal(got, want) {
			t.Errorf("%v: got %v, want %v", format, got, want)
		}
	}
}

func TestJPEG2000IsLossyByItsSyntaxOrItsWavelet(t *testing.T) {
	codectest.Require(t, jpeg2000.Available())
	reversible := codectest.Stream(t, "../codec/jpeg2000/testdata/ramp.j2k")
	reversible = append(reversible, make([]byte, len(reversible)%2)...)
	irreversible := slices.Clone(reversible)
	irreversible[bytes.Index(irreversible, []byte{0xFF, 0x52})+13] = 0
	open := func(syntax string, stream []byte) (*Pixels, *bytes.Reader) {
		d := sample(16).Set(Columns, 23).Set(Rows, 14).Set(NumberOfFrames, 1).Set(BitsStored, 12).Set(PixelRepresentation, 0)
		source := bytes.NewReader(encapsulated(d, syntax, string(stream)))
		file, err := ParseHeader(source, source.Size())
		check(t, err)
		pixels, err := file.Pixels()
		check(t, err)
		pixels.Inspect(source)
		return pixels, source
	}
	exact, _ := open(JPEG2000Lossless, reversible)
	mislabelled, _ := open(JPEG2000Lossless, irreversible)
	lossy, source := open(JPEG2000, reversible)
	if exact.Lossy || !mislabelled.Lossy || !lossy.Lossy {
		t.Errorf("lossy are: %t, %t, %t", exact.Lossy, mislabelled.Lossy, lossy.Lossy)
	}
	check(t, lossy.ReadFrames(source, []int{0}, new([]byte), func(_ int, samples []byte) error {
		got := make([]float32, 3)
		if lossy.Format.Convert(got, samples, 1, 0); !slices.Equal(got, []float32{0, 2801, 4095}) {
			t.Errorf("the samples 0, 2801 and 5602 are read as %v", got)
		}
		return nil
	}))

	// A stream of 12 signed bits under an unsigned header has the upper half of the values as negative ones.
	signed := slices.Clone(reversible)
	signed[42] = 0x80 | 11
	mismatched, source := open(JPEG2000, signed)
	check(t, mismatched.ReadFrames(source, []int{0}, new([]byte), func(_ int, samples []byte) error {
		got := make([]float32, 1)
		if mismatched.Format.Convert(got, samples, 1, 0); got[0] != 2048 {
			t.Errorf("the sample -2048 is read as %v", got)
		}
		return nil
	}))
}
