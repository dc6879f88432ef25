package dicom

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/flate"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// sample is an image of three frames of 7×5 pixels, with nested sequences and numbers of several widths.
func sample(bits int) *Dataset {
	pixels := make([]byte, 3*7*5*bits/8)
	for n := range pixels {
		pixels[n] = byte(n * n / 5)
	}
	diffusion := New().Set(DiffusionBValue, 1000.5).Set(DiffusionGradientDirectionSequence, New().Set(DiffusionGradientOrientation, 0.6, 0.0, -0.8))
	return New().
		Set(SpecificCharacterSet, UTF8).Set(SOPClassUID, EnhancedMRImageStorage).Set(SOPInstanceUID, "2.25.123").
		Set(PatientName, "Müller^Jö").Set(ImageType, "ORIGINAL", "PRIMARY").Set(AccessionNumber).
		Set(SamplesPerPixel, 1).Set(PhotometricInterpretation, "MONOCHROME2").Set(NumberOfFrames, 3).Set(Columns, 7).Set(Rows, 5).
		Set(BitsAllocated, bits).Set(BitsStored, bits).Set(HighBit, bits-1).Set(PixelRepresentation, 0).
		Set(SharedFunctionalGroupsSequence, New().Set(MRDiffusionSequence, diffusion)).
		Set(PerFrameFunctionalGroupsSequence, New(), New(), New()).
		Set(PixelData, pixels)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func checkSample(t *testing.T, d *Dataset) {
	t.Helper()
	diffusion := d.Item(SharedFunctionalGroupsSequence).Item(MRDiffusionSequence)
	b, _ := diffusion.Float(DiffusionBValue)
	direction := diffusion.Item(DiffusionGradientDirectionSequence).Floats(DiffusionGradientOrientation)
	if b != 1000.5 || !slices.Equal(direction, []float64{0.6, 0, -0.8}) || d.String(PatientName) != "Müller^Jö" ||
		!slices.Equal(d.Strings(ImageType), []string{"ORIGINAL", "PRIMARY"}) || len(d.Items(PerFrameFunctionalGroupsSequence)) != 3 {
		t.Errorf("got b=%g along %v for %q, of type %q", b, direction, d.String(PatientName), d.Strings(ImageType))
	}
}

func TestOurFilesAreReadBackAndByPydicom(t *testing.T) {
	file, err := Parse(sample(16).Part10())
	check(t, err)
	checkSample(t, file.Dataset)
	if want := (Meta{EnhancedMRImageStorage, "2.25.123", ExplicitVRLittleEndian, ""}); file.Meta != want {
		t.Errorf("got %+v", file.Meta)
	}
	path := filepath.Join(t.TempDir(), "sample.dcm")
	check(t, os.WriteFile(path, sample(16).Part10(), 0o600))
	const script = `import sys, pydicom
d = pydicom.dcmread(sys.argv[1])
print(ascii(str(d.PatientName)), d.SharedFunctionalGroupsSequence[0].MRDiffusionSequence[0].DiffusionBValue, d.pixel_array[0, 0, 2])`
	if got := strings.TrimSpace(testenv.Python(t, script, path)); got != `'M\xfcller^J\xf6' 1000.5 1283` {
		t.Errorf("pydicom reads %s", got)
	}
}

func TestCommandSetGetsItsLength(t *testing.T) {
	encoded, err := New().Set(CommandGroupLength).Set(AffectedSOPClassUID, Verification).Set(CommandField, 0x30).Encode(ImplicitVRLittleEndian)
	check(t, err)
	command, err := ParseDataset(encoded, ImplicitVRLittleEndian)
	check(t, err)
	if length, _ := command.Int(CommandGroupLength); length != len(encoded)-12 || command.String(AffectedSOPClassUID) != Verification {
		t.Errorf("the length is %d in a command of %d bytes", length, len(encoded))
	}
}

func TestFilesThatBendTheStandard(t *testing.T) {
	whole := sample(16).Part10()
	implicit, _ := sample(16).Encode(ImplicitVRLittleEndian)
	explicit, _ := sample(16).Encode(ExplicitVRLittleEndian)
	nameless, _ := sample(16).Delete(PatientName, PixelData).Encode(ExplicitVRLittleEndian)
	name, _ := New().Set(PatientName, "Müller^Jö").Encode(ExplicitVRLittleEndian)
	shared, _ := New().Set(SharedFunctionalGroupsSequence, sample(16).Items(SharedFunctionalGroupsSequence)).Encode(ImplicitVRLittleEndian)
	header := Meta{SOPClassUID: EnhancedMRImageStorage, TransferSyntaxUID: ExplicitVRLittleEndian}.Header()
	wrongLength := slices.Clone(whole)
	wrongLength[SniffSize+8] += 20
	for what, data := range map[string][]byte{
		"no preamble":            whole[SniffSize:],
		"bare and implicit":      implicit,
		"bare and explicit":      explicit,
		"mislabelled":            slices.Concat(header, implicit),
		"wrong meta length":      wrongLength,
		"debris after the image": slices.Concat(whole, []byte("\r\n--boundary--")),
		"out of order":           slices.Concat(header, nameless, name),
		"a sequence as UN":       sample(16).SetVR(SharedFunctionalGroupsSequence, "UN", shared[8:]).Part10(),
	} {
		t.Run(what, func(t *testing.T) {
			file, err := Parse(data)
			check(t, err)
			checkSample(t, file.Dataset)
		})
	}
}

func TestACutFileIsNeverTakenForAWholeImage(t *testing.T) {
	whole := sample(16).Part10()
	for size := SniffSize; size < len(whole); size++ {
		file, err := ParseHeader(bytes.NewReader(whole[:size]), int64(size))
		if err == nil {
			_, err = file.Pixels()
		}
		if !errors.Is(err, ErrTruncated) && !errors.Is(err, ErrNoPixels) {
			t.Fatalf("cut at %d of %d: got %v", size, len(whole), err)
		}
	}
}

func nested(depth int) *Dataset {
	d := New()
	for range depth {
		d = New().Set(SourceImageSequence, d)
	}
	return d
}

func TestErrorsNameTheTagAndTheOffset(t *testing.T) {
	whole := sample(16).Part10()
	at := func(head string) string { return fmt.Sprintf(" at byte %d", bytes.Index(whole, []byte(head))) }
	changed := func(from, to string) []byte { return bytes.Replace(whole, []byte(from), []byte(to), 1) }
	for want, data := range map[string][]byte{
		"the file is truncated, in (7FE0,0010) PixelData" + at("\xe0\x7f\x10\x00OW"):                         whole[:len(whole)-1],
		"the bytes 3F 3F are no value representation, in (0010,0010) PatientName" + at("\x10\x00\x10\x00PN"): changed("PN", "??"),
		"a sequence holds something other than an item":                                                      changed("\xfe\xff\x00\xe0", "\xfe\xff\x01\xe0"),
		"runs past the end of its item, in (0018,9089)":                                                      changed("FD\x18", "FD\x1a"),
		"nested deeper than the limit of 32, in (0008,2112)":                                                 nested(maxDepth + 1).Part10(),
		"not a DICOM file": []byte("\x08\x00\x05\x00\x02\x00\x00\x00 and then any binary data"),
	} {
		if _, err := Parse(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	_, err := Parse(nested(maxDepth).Part10())
	check(t, err)
}

func deflated(t testing.TB, fill func(*flate.Writer)) []byte {
	out := bytes.NewBuffer(Meta{SOPClassUID: MRImageStorage, TransferSyntaxUID: DeflatedExplicitVRLittleEndian}.Header())
	w, err := flate.NewWriter(out, 1)
	check(t, err)
	fill(w)
	check(t, w.Close())
	return out.Bytes()
}

func TestADeflateBombIsRefused(t *testing.T) {
	// A flushed block can be repeated, which is quicker than compressing so much.
	var block bytes.Buffer
	w, err := flate.NewWriter(&block, 1)
	check(t, err)
	_, _ = w.Write(make([]byte, 1<<20))
	check(t, w.Flush())
	bomb := append(Meta{SOPClassUID: MRImageStorage, TransferSyntaxUID: DeflatedExplicitVRLittleEndian}.Header(), bytes.Repeat(block.Bytes(), maxInflated>>20+1)...)
	if _, err := Parse(bomb); err == nil || !strings.Contains(err.Error(), "limit of 512 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestAHeaderReadStopsWhereAsked(t *testing.T) {
	cut := sample(16).Part10()[:500]
	file, err := ParseHeaderTo(bytes.NewReader(cut), int64(len(cut)), PatientName)
	check(t, err)
	if file.String(PatientName) == "" || file.Has(SamplesPerPixel) {
		t.Errorf("got %d elements", len(file.Elements()))
	}
}

// walk asks for every value in every way.
func walk(d *Dataset) {
	for _, e := range d.Elements() {
		d.Strings(e.Tag)
		d.Int(e.Tag)
		// Taking both would visit a sequence twice, and double the time with each level.
		items := e.Items
		if items == nil {
			items = d.Private(Private{Group: e.Tag.Group(), Usual: uint16(e.Tag), VR: "SQ"}).Items
		}
		for _, item := range items {
			walk(item)
		}
	}
}

func FuzzParse(f *testing.F) {
	implicit, _ := sample(8).Set(SpecificCharacterSet, `\ISO 2022 IR 87`).Set(PatientName, "\x1b$B;3ED\x1b(B").Encode(ImplicitVRLittleEndian)
	explicit, _ := sample(16).Encode(ExplicitVRLittleEndian)
	f.Add(sample(16).Part10())
	f.Add(implicit)
	f.Add(deflated(f, func(w *flate.Writer) { _, _ = w.Write(explicit) }))
	f.Add(encapsulated(sample(8), RLELossless, rleFrame, rleFrame, rleFrame))
	f.Add(encapsulated(sample(8), JPEGLossless, "\xff\xd8ab", "cdef", "\xff\xd8gh", "\xff\xd8ij"))
	f.Add([]byte("\x00\x08\x00\x16UI\x00\x021\x00\x00\x08\x21\x12SQ\x00\x00\xff\xff\xff\xff\xff\xfe\xe0\x00\xff\xff\xff\xff\x00\x28\x00\x10US\x00\x02\x00\x05"))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Parse(data)
		header, headerErr := ParseHeader(bytes.NewReader(data), int64(len(data)))
		if (err == nil) != (headerErr == nil) {
			t.Fatalf("the whole file gives %v, but its header %v", err, headerErr)
		}
		if err != nil {
			return
		}
		walk(file.Dataset)
		if pixels, err := header.Pixels(); err == nil && pixels.frameBytes() < 1<<16 {
			_ = pixels.ReadFrames(bytes.NewReader(data), []int{0, pixels.Frames - 1}, new([]byte), func(int, []byte) error { return nil })
		}
	})
}
