package jpeg2000

import (
	"runtime"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/internal/format/codec/codectest"
)

// ramp returns a stream that ImageMagick encoded.
func ramp(t testing.TB, extension string) []byte {
	codectest.Require(t, Available())
	return codectest.Stream(t, "testdata/ramp."+extension)
}

func TestDecode(t *testing.T) {
	codectest.Gives(t, Decode, ramp(t, "j2k"), codectest.Ramp())
	codectest.Gives(t, Decode, ramp(t, "jp2"), codectest.Ramp())
}

func TestDamage(t *testing.T) { codectest.RefusesDamage(t, Decode, ramp(t, "j2k")) }

// The library calls back into Go, where stacks can move and the collector can run.
func TestDecodesSideBySide(t *testing.T) {
	stream := ramp(t, "j2k")
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for range 5 {
				got := codectest.Blank(23, 14, 2)
				if err := Decode(got, stream); err != nil || string(got.Data) != string(codectest.Ramp().Data) {
					t.Errorf("the image differs; error %v", err)
				}
				runtime.GC()
			}
		})
	}
	group.Wait()
}

func FuzzDecode(f *testing.F) { codectest.Fuzz(f, Decode, ramp(f, "j2k")) }
