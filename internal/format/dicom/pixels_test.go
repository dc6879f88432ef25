package dicom

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// rleFrame is 7×5 bytes of the value 9.
var rleFrame = "\x01\x00\x00\x00\x40" + strings.Repeat("\x00", 59) + "\xde\x09"

// encapsulated returns d as a file with the given fragments for pixels.
func encapsulated(d *Dataset, syntax string, fragments ...string) []byte {
	out := d.Delete(PixelData).appendTo(Meta{SOPClassUID: MRImageStorage, TransferSyntaxUID: syntax}.Header(), true)
	out = append(appendTag(out, PixelData), "OB\x00\x00\xff\xff\xff\xff"...)
	for _, fragment := range append([]string{""}, fragments...) {
		out = append(binary.LittleEndian.AppendUint32(appendTag(out, itemStart), uint32(len(fragment))), fragment...)
	}
	return append(appendTag(out, sequenceEnd), 0, 0, 0, 0)
}

// frames returns the pixels of a file, having read its frames last to first.
func frames(data []byte) ([]byte, error) {
	source := bytes.NewReader(data)
	file, err := ParseHeader(source, source.Size())
	if err != nil {
		return nil, err
	}
	pixels, err := file.Pixels()
	if err != nil {
		return nil, err
	}
	var all []byte
	err = pixels.ReadFrames(source, []int{2, 1, 0}, new([]byte), func(_ int, samples []byte) error {
		all = slices.Concat(samples, all)
		return nil
	})
	return all, err
}

func transcode(t *testing.T, d *Dataset, command string) []byte {
	t.Helper()
	words := strings.Fields(command)
	in, out := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
	check(t, os.WriteFile(in, d.Part10(), 0o600))
	if said, err := exec.CommandContext(t.Context(), testenv.Tool(t, words[0]), append(words[1:], in, out)...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	data, err := os.ReadFile(out)
	check(t, err)
	return data
}

func TestSyntaxesAsDCMTKWritesThem(t *testing.T) {
	for command, depths := range map[string][]int{
		"dcmconv +ti": {16}, "dcmconv +ti -e": {16}, "dcmconv +te -e +g": {16}, "dcmconv +tb": {8, 16}, "dcmconv +td": {16},
		"dcmcrle": {8, 16}, "dcmcjpls": {8, 16}, "dcmcjpeg +e1": {8, 16},
		"dcmcjpeg +el +sv 2": {16}, "dcmcjpeg +el +sv 3": {16}, "dcmcjpeg +el +sv 4": {16},
		"dcmcjpeg +el +sv 5": {16}, "dcmcjpeg +el +sv 6": {16}, "dcmcjpeg +el +sv 7": {16},
	} {
		t.Run(command, func(t *testing.T) {
			for _, bits := range depths {
				data := transcode(t, sample(bits), command)
				file, err := Parse(data)
				check(t, err)
				checkSample(t, file.Dataset)
				if got, err := frames(data); err != nil || !bytes.Equal(got, sample(bits).Bytes(PixelData)) {
					t.Errorf("%d bits: got % x and %v", bits, got, err)
				}
			}
		})
	}
}

func TestFramesInManyFragmentsWithoutOffsets(t *testing.T) {
	noise := make([]byte, 3*2*70*50)
	for n := range noise {
		noise[n] = byte(n * n >> 3)
	}
	large := sample(16).Set(Columns, 70).Set(Rows, 50).Set(PixelData, noise)
	for _, tool := range []string{"dcmcjpeg", "dcmcjpls"} {
		if got, err := frames(transcode(t, large, tool+" +fs 1 -ot")); err != nil || !bytes.Equal(got, noise) {
			t.Errorf("%s: the pixels differ; error %v", tool, err)
		}
	}
}

func TestPointTransformDropsTheLowBits(t *testing.T) {
	want := sample(16).Bytes(PixelData)
	for n := 0; n < len(want); n += 2 {
		want[n] &^= 3
	}
	if got, err := frames(transcode(t, sample(16), "dcmcjpeg +el +pt 2")); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got % x and %v", got, err)
	}
}

func TestPixelsThatCannotBeRead(t *testing.T) {
	for want, data := range map[string][]byte{
		"has 210 bytes where 4 frames of 7×5 need 280": sample(16).Set(NumberOfFrames, 4).Part10(),
		"a frame must hold between one pixel and":      sample(16).Set(Rows, 65535).Set(Columns, 65535).Part10(),
		"BitsAllocated is 12":                          sample(16).Set(BitsAllocated, 12).Part10(),
		"colour":                                       sample(16).Set(SamplesPerPixel, 3).Part10(),
		`"1.2.840.10008.1.2.4.100", which cipd cannot`: encapsulated(sample(8), "1.2.840.10008.1.2.4.100", "a video."),
		"holds fewer than its 3 frames":                encapsulated(sample(8), RLELossless, rleFrame),
		"frame 2 of (7FE0,0010) PixelData: RLE":        encapsulated(sample(8), RLELossless, rleFrame, rleFrame[:64], rleFrame),
	} {
		if _, err := frames(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestASyntaxWithoutItsLibraryIsNotOfferedAndSaysWhy(t *testing.T) {
	installed := syntaxes
	t.Cleanup(func() { syntaxes = installed })
	syntaxes = slices.Clone(installed)
	for n := range syntaxes {
		if syntaxes[n].available != nil {
			syntaxes[n].available = func() error { return errors.New("install libcodec") }
		}
	}
	offered := TransferSyntaxes()
	if offered[0] != ExplicitVRLittleEndian || !slices.Contains(offered, RLELossless) || slices.Contains(offered, JPEG2000Lossless) || slices.Contains(offered, JPEGLSLossless) {
		t.Errorf("offered are %v", offered)
	}
	if _, err := frames(encapsulated(sample(8), JPEGLSLossless, "aa", "bb", "cc")); err == nil || !strings.Contains(err.Error(), "JPEG-LS Lossless, and install libcodec") {
		t.Errorf("got %v", err)
	}
}
