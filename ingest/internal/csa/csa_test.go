package csa

import (
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

var version2 = dicomtest.CSA(map[string][]float64{"B_value": {1000}, "Empty": nil, "SliceNormalVector": {0, -0.5, 1}})

// version1 has two entries of two items, so every stated length is two too long.
func version1() []byte {
	words := func(values ...uint32) []byte {
		out, _ := binary.Append(nil, binary.LittleEndian, values)
		return out
	}
	entry := func(name string) []byte {
		return slices.Concat([]byte(name+"\x00junk"), make([]byte, nameSize-len(name)-5), words(1, 0, 0, 2, 77),
			words(2+5, 0, 77, 0), []byte("1000\x00pad"), words(0, 0, 205, 0))
	}
	return slices.Concat(words(2, 77), entry("B_value"), entry("Other"))
}

func TestParse(t *testing.T) {
	for name, test := range map[string]struct {
		raw  []byte
		want Header
	}{
		"version 1": {version1(), Header{"B_value": "1000", "Other": "1000"}},
		"version 2": {version2, Header{"B_value": "1000.00000000", "SliceNormalVector": `0.00000000\-0.50000000\1.00000000`}},
	} {
		if got, err := Parse(test.raw); err != nil || !maps.Equal(got, test.want) {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, test.want)
		}
		for size := range len(test.raw) {
			if _, err := Parse(test.raw[:size]); err == nil {
				t.Fatalf("%s: the first %d bytes are accepted", name, size)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(version1())
	f.Add(version2)
	f.Fuzz(func(t *testing.T, raw []byte) {
		header, _ := Parse(raw)
		size := 0
		for name, values := range header {
			if size += len(name) + len(values); size > len(raw) || strings.ContainsRune(name+values, 0) {
				t.Fatalf("the entry %q has %q", name, values)
			}
		}
	})
}
