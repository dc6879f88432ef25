package jpegbaseline

import (
	"bytes"
	"image"
	"image/jpeg"
	"testing"

	"github.com/cipd-project/cipd/internal/format/codec/codectest"
)

func encoded(t *testing.T, picture image.Image) []byte {
	var out bytes.Buffer
	if err := jpeg.Encode(&out, picture, &jpeg.Options{Quality: 100}); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestDecodesGreyAndRefusesColour(t *testing.T) {
	bounds := image.Rect(0, 0, 23, 14)
	grey, got := image.NewGray(bounds), codectest.Blank(23, 14, 1)
	for n := range grey.Pix {
		grey.Pix[n] = uint8(9*(n%23) + 3*(n/23))
	}
	if err := Decode(got, encoded(t, grey)); err != nil {
		t.Fatal(err)
	}
	for n, want := range grey.Pix {
		if off := int(got.Data[n]) - int(want); off < -2 || off > 2 {
			t.Fatalf("pixel %d is %d, want about %d", n, got.Data[n], want)
		}
	}
	if Decode(got, encoded(t, image.NewRGBA(bounds))) == nil {
		t.Error("a colour image is accepted")
	}
	codectest.RefusesDamage(t, Decode, encoded(t, grey))
}
