package imagefile

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

const (
	samples = "\x01\x02\x03\x04"
	mif     = "mrtrix image\ndim: 1,2,1,2\nvox: 1,2,3\nlayout: +3,-1,+2,+0\ndatatype: UInt8\ntransform: 1,0,0,10\ntransform: 0,1,0,20\ntransform: 0,0,1,30\n" +
		"scaling: 0,1\ndw_scheme: 0,0,0,0\ndw_scheme: 0,1,0,900\nfile: voxels.raw 0\nEND\n"
	mha = "ObjectType = Image\nNDims = 3\nTransformMatrix = 0 1 0 0 0 1 1 0 0\nOffset = 10 20 30\nAnatomicalOrientation = RAI\nElementSpacing = 1 2 3\n" +
		"DimSize = 2 2 1\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
)

func mghFile() string {
	header, _ := binary.Append(nil, binary.BigEndian, [7]int32{1, 2, 2, 1, 1})
	header, _ = binary.Append(append(header, 0, 1), binary.BigEndian, [15]float32{1, 2, 3, 0, 1, 0, 0, 0, 1, 1, 0, 0, 10, 20, 30})
	return string(header) + strings.Repeat("\x00", 284-len(header)) + samples
}

// read saves a file, with voxels.raw beside it, and returns its last channel.
func read(t testing.TB, dir, file string) (*raster.Header, []float32, error) {
	path := filepath.Join(dir, "scan")
	if os.WriteFile(path, []byte(file), 0o600) != nil || os.WriteFile(filepath.Join(dir, "voxels.raw"), []byte(samples), 0o600) != nil {
		t.Fatal("cannot write the fixture")
	}
	readHeader := Reader(path, []byte(file[:min(len(file), HeadSize)]))
	if readHeader == nil {
		return nil, nil, os.ErrInvalid
	}
	h, err := readHeader(path)
	if err != nil || h.Bytes() > 1<<20 {
		return nil, nil, err
	}
	image, err := h.Open()
	if err != nil {
		return nil, nil, err
	}
	defer image.Close()
	data, err := image.Channel(h.Channels - 1)
	return h, data, err
}

func metaImages() map[string]string {
	var packed bytes.Buffer
	stream := zlib.NewWriter(&packed)
	_, _ = stream.Write([]byte(samples))
	_ = stream.Close()
	changed := func(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(mha) }
	return map[string]string{
		"attached":   mha + samples,
		"detached":   changed("LOCAL", "VOXELS.raw", "\n", "\r\n"),
		"compressed": changed("Offset", "CompressedData = True\nPosition") + packed.String(),
		"big-endian": changed("UCHAR", "SHORT\nElementByteOrderMSB = True") + "\x00\x01\x00\x02\x00\x03\x00\x04",
		"at the end": changed("UCHAR", "UCHAR\nHeaderSize = -1") + "junk" + samples,
		"channels":   changed("UCHAR", "UCHAR\nElementNumberOfChannels = 2") + "\x09\x01\x09\x02\x09\x03\x09\x04",
		"4-D": changed("s = 3", "s = 4", "0 1 0 0 0 1 1 0 0", "0 1 0 0 0 0 1 0 1 0 0 0 0 0 0 1", "30", "30 0", "1 2 3", "1 2 3 1", "2 2 1", "2 2 1 2") +
			"junk" + samples,
	}
}

func TestEveryFormOfMetaImageGivesTheSameImage(t *testing.T) {
	want := volume.Grid{Size: [3]int{2, 2, 1}, Affine: volume.Affine{{0, 0, -3, -10}, {-1, 0, 0, -20}, {0, 2, 0, 30}}}
	for name, file := range metaImages() {
		if h, data, err := read(t, t.TempDir(), file); err != nil || h.Grid != want || !slices.Equal(data, []float32{1, 2, 3, 4}) {
			t.Errorf("%s: got %+v, %v and %v", name, h, data, err)
		}
	}
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	for file, want := range map[string]string{
		mha + "\x01":    "truncated",
		mghFile()[:286]: "truncated",
		strings.Replace(mha, "LOCAL", "../other.raw", 1):      "missing",
		strings.Replace(mha, "LOCAL", "LIST", 1):              "several files",
		strings.Replace(mif, "UInt8", "CFloat32LE", 1):        "no real numbers",
		strings.Replace(mif, "+0", "-0", 1):                   "mrconvert",
		strings.Replace(mif, "dw_scheme: 0,0,0,0\n", "", 1):   "1 directions but the image has 2",
		strings.Replace(mif, "1,2,1,2", "9999,9999,999,2", 1): "limit",
	} {
		if _, _, err := read(t, t.TempDir(), file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func gzipped(file string) string {
	var packed bytes.Buffer
	stream := gzip.NewWriter(&packed)
	_, _ = stream.Write([]byte(file))
	_ = stream.Close()
	return packed.String()
}

func fuzzFrom(f *testing.F, seeds ...string) {
	dir := f.TempDir()
	for _, seed := range seeds {
		if _, _, err := read(f, dir, seed); err != nil {
			f.Fatal(err)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		h, data, err := read(t, dir, file)
		if h != nil && err == nil && (len(data) != h.Grid.Len() || h.Validate() != nil || h.Gradients != nil && len(h.Gradients) != h.Channels) {
			t.Errorf("%d voxels for %+v", len(data), h)
		}
	})
}

func FuzzMRtrix(f *testing.F) {
	attached := strings.Replace(mif, "voxels.raw 0", ". 300", 1)
	attached += strings.Repeat("\x00", 300-len(attached)) + samples
	fuzzFrom(f, mif, strings.Replace(mif, "UInt8", "Bit", 1), strings.Replace(mif, "0,1,0,900", "0,0.5,0,900", 1), attached, gzipped(attached))
}

func FuzzMGH(f *testing.F) { fuzzFrom(f, mghFile(), gzipped(mghFile())) }

func FuzzMetaImage(f *testing.F) {
	fuzzFrom(f, slices.Sorted(maps.Values(metaImages()))...)
}
