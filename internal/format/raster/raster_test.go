package raster

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

var grid = volume.Grid{Size: [3]int{50, 40, 30}, Affine: volume.Affine{{1}, {0, 1}, {0, 0, 1}}}

// gzipped stores big-endian samples that count up from 0, after damage has had its way with the file.
func gzipped(t *testing.T, channels int, damage func([]byte) []byte) *Header {
	var file bytes.Buffer
	stream := gzip.NewWriter(&file)
	samples := make([]int32, grid.Len()*channels)
	for n := range samples {
		samples[n] = int32(n)
	}
	if err := binary.Write(stream, binary.BigEndian, samples); err != nil || stream.Close() != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "samples.gz")
	if err := os.WriteFile(path, damage(file.Bytes()), 0o600); err != nil {
		t.Fatal(err)
	}
	return &Header{Path: path, DataPath: path, Grid: grid, Channels: channels, Type: Int32, Order: binary.BigEndian, Slope: 1, Gzip: true}
}

func lastChannel(h *Header) ([]float32, error) {
	image, err := h.Open()
	if err != nil {
		return nil, err
	}
	defer image.Close()
	return image.Channel(h.Channels - 1)
}

func TestSpilledAndInterleavedChannels(t *testing.T) {
	defer func(n int64) { spillBytes = n }(spillBytes)
	for _, spillBytes = range []int64{0, 1 << 30} {
		for _, interleaved := range []bool{false, true} {
			h := gzipped(t, 3, slices.Clone)
			h.Interleaved = interleaved
			data, err := lastChannel(h)
			if err != nil {
				t.Fatal(err)
			}
			for n, got := range data {
				want := 2*grid.Len() + n
				if interleaved {
					want = 3*n + 2
				}
				if got != float32(want) {
					t.Fatalf("spill at %d, interleaved %v: voxel %d is %g, want %d", spillBytes, interleaved, n, got, want)
				}
			}
		}
	}
}

func TestDamagedGzip(t *testing.T) {
	for _, test := range []struct {
		want   string
		damage func([]byte) []byte
	}{
		{"truncated", func(b []byte) []byte { return b[:len(b)/2] }},
		{"truncated", func(b []byte) []byte { return b[:20] }},
		{"truncated", func(b []byte) []byte { return b[:len(b)-6] }},
		{"damaged", func(b []byte) []byte { b[len(b)-6]++; return b }},
	} {
		for channels := 1; channels <= 2; channels++ {
			_, err := lastChannel(gzipped(t, channels, test.damage))
			if err == nil || !strings.Contains(err.Error(), test.want) || !strings.Contains(err.Error(), "samples.gz") {
				t.Errorf("got %v, want the file named as %s", err, test.want)
			}
		}
	}
}

func TestPaddingAfterGzipIsHarmless(t *testing.T) {
	for _, padding := range []int{1, 512} {
		if _, err := lastChannel(gzipped(t, 1, func(b []byte) []byte { return append(b, make([]byte, padding)...) })); err != nil {
			t.Errorf("%d bytes: %v", padding, err)
		}
	}
}

func TestGzipInSeveralMembers(t *testing.T) {
	h := gzipped(t, 1, func(b []byte) []byte { return slices.Concat(b, b) })
	h.Channels = 2
	if data, err := lastChannel(h); err != nil || data[7] != 7 {
		t.Error("the second member was not read:", err)
	}
}

func TestBinary128(t *testing.T) {
	var sample [16]byte
	binary.LittleEndian.PutUint64(sample[8:], 0xc000_4000_0000_0000)
	if got := binary128(sample[:]); got != -2.5 {
		t.Errorf("got %g, want -2.5", got)
	}
}

func TestStem(t *testing.T) {
	for path, want := range map[string]string{"a/T1.NII.GZ": "T1", "t1.5T.nii": "t1.5T", "x.nhdr": "x", "scan": "scan", ".nii": ".nii"} {
		if got := Stem(path); got != want {
			t.Errorf("Stem(%q) = %q, want %q", path, got, want)
		}
	}
}
