package jpegls

import (
	"testing"

	"github.com/cipd-project/cipd/internal/format/codec/codectest"
)

// ramp returns a stream that DCMTK encoded.
func ramp(t testing.TB) []byte {
	codectest.Require(t, Available())
	return codectest.Stream(t, "testdata/ramp.jls")
}

func TestDecode(t *testing.T) { codectest.Gives(t, Decode, ramp(t), codectest.Ramp()) }

func TestDamage(t *testing.T) { codectest.RefusesDamage(t, Decode, ramp(t)) }

func FuzzDecode(f *testing.F) { codectest.Fuzz(f, Decode, ramp(f)) }
