package dicom

import (
	"math"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestNumbersAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string][]float64{
		` 1.5\+2\-3E-1 `: {1.5, 2, -0.3},
		"1,5\\2\x00":     {1.5, 2},
		`1\2\`:           {1, 2},
		`1\\3`:           nil,
		`1\NaN`:          nil,
		"":               nil,
	} {
		if got := New().Set(PixelSpacing, text).Floats(PixelSpacing); !slices.Equal(got, want) {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	}
}

func TestDecimalStringsFitAndKeepNineDigits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64Range(-1e300, 1e300).Draw(t, "x")
		d := New().Set(SliceThickness, x)
		if got, _ := d.Float(SliceThickness); len(d.Bytes(SliceThickness)) > 16 || math.Abs(got-x) > 1e-8*math.Abs(x) {
			t.Fatalf("%g is written as %q", x, d.Bytes(SliceThickness))
		}
	})
}

func TestPrivateElementsAreFoundThroughTheirCreator(t *testing.T) {
	ours := Private{Group: 0x0019, Creator: "OURS", Usual: 0x100C, VR: "SS"}
	theirs := Private{Group: 0x0019, Creator: "THEIRS", Usual: 0x100C, VR: "SS"}
	value := func(d *Dataset, p Private) int {
		n, _ := d.Private(p).Int()
		return n
	}
	d := New().SetPrivate(theirs, 7)
	if value(d, ours) != 0 {
		t.Error("another creator's element is taken for ours")
	}
	if d.SetPrivate(ours, -5); value(d, ours) != -5 || value(d, theirs) != 7 || !d.Has(0x0019110C) {
		t.Errorf("the second block holds %d", value(d, ours))
	}
	if orphan := New().SetVR(0x0019100C, "UN", []byte{0xFB, 0xFF}); value(orphan, ours) != -5 {
		t.Error("an element of unknown type without its creator is lost")
	}
}

func TestNewUIDsAreValidAndDiffer(t *testing.T) {
	if a, b := NewUID(), NewUID(); a == b || !regexp.MustCompile(`^2\.25\.[1-9]\d{20,38}$`).MatchString(a) {
		t.Errorf("got %s and %s", a, b)
	}
}

func TestSampleFormats(t *testing.T) {
	for name, test := range map[string]struct {
		format SampleFormat
		raw    string
		want   []float32
	}{
		"12 bits under an overlay": {SampleFormat{Size: 2, Bits: 12}, "\xff\xff\x01\x80\x02\x00\x03\x00\xff\x1f", []float32{4095, 1, 2, 3, 4095}},
		"12 signed bits":           {SampleFormat{Size: 2, Bits: 12, Signed: true}, "\xff\x0f\x00\x08\xff\x07\x03\x00\xfe\xff", []float32{-1, -2048, 2047, 3, -2}},
		"16 bits":                  {SampleFormat{Size: 2, Bits: 16}, "\xff\xff", []float32{65535}},
		"8 signed bits":            {SampleFormat{Size: 1, Bits: 8, Signed: true}, "\x80\x7f", []float32{-128, 127}},
		"32 bits":                  {SampleFormat{Size: 4, Bits: 32}, "\x00\x00\x00\x80", []float32{1 << 31}},
		"float":                    {SampleFormat{Size: 4, Float: true}, "\x00\x00\xc0\xbf", []float32{-1.5}},
		"double":                   {SampleFormat{Size: 8, Float: true}, "\x00\x00\x00\x00\x00\x00\xf8\x3f", []float32{1.5}},
	} {
		got := make([]float32, len(test.want))
		test.format.Convert(got, []byte(test.raw), 2, 1)
		if !slices.EqualFunc(got, test.want, func(scaled, sample float32) bool { return scaled == 2*sample+1 }) {
			t.Errorf("%s: got %v, want twice %v plus one", name, got, test.want)
		}
	}
}
