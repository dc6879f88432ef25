package nrrd

import (
	"bytes"
	"compress/gzip"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

const clean = `NRRD0004
# a comment
type: short
dimension: 3
sizes: 2 2 1
space: left-posterior-superior
space directions: (0,2,0) (1,0,0) (0,0,3)
space origin: (10,20,30)
endian: little
encoding: raw

`

const samples = "\x01\x00\x02\x00\x03\x00\x04\x00"

var cleanGrid = volume.Grid{Size: [3]int{2, 2, 1}, Affine: volume.Affine{{0, -1, 0, -10}, {-2, 0, 0, -20}, {0, 0, 3, 30}}}

func changed(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }

func zipped(text string) string {
	var file bytes.Buffer
	stream := gzip.NewWriter(&file)
	_, _ = stream.Write([]byte(text))
	_ = stream.Close()
	return file.String()
}

// read saves the file, with a detached one beside it, and returns its last channel.
func read(t *testing.T, file, detached string) (*raster.Header, []float32, error) {
	path := filepath.Join(t.TempDir(), "scan.nrrd")
	if os.WriteFile(path, []byte(file), 0o600) != nil || os.WriteFile(path+" data.RAW", []byte(detached), 0o600) != nil {
		t.Fatal("cannot write the fixture")
	}
	h, err := ReadHeader(path)
	if err != nil {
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

var detachedHeader = changed("raw\n", "raw\ndata file: scan.nrrd data.RAW\n")

var forms = map[string][2]string{
	"clean":          {clean + samples},
	"gzip":           {changed("raw", "GZIP") + zipped(samples)},
	"big-endian":     {changed("little", "big") + "\x00\x01\x00\x02\x00\x03\x00\x04"},
	"Windows":        {"\ufeff" + changed("\n", "\r\n", "space origin", "Space Origin", ",", ", ") + samples},
	"RAS":            {changed("left-posterior-superior", "RAS", "(0,2", "(0,-2", "(1,", "(-1,", "10,20", "-10,-20") + samples},
	"LAS":            {changed("posterior", "anterior", "(0,2", "(0,-2", ",20", ",-20") + samples},
	"detached":       {changed("raw\n\n", "raw\ndata file: scan.nrrd data.raw\nline skip: 1\nbyte skip: 2"), "line\nxx" + samples},
	"at the end":     {changed("raw\n", "raw\ndatafile: C:\\old\\scan.nrrd data.raw\nbyte skip: -1\n"), "anything" + samples},
	"detached gzip":  {changed("raw\n", "gz\ndata file: ./scan.nrrd data.RAW\nbyte skip: 1\n"), zipped("x" + samples)},
	"UTF-16":         {"\xff\xfe" + strings.Join(strings.Split(detachedHeader, ""), "\x00") + "\x00", samples},
	"CR":             {strings.ReplaceAll(detachedHeader, "\n", "\r"), samples},
	"blank line":     {strings.Replace(detachedHeader, "space origin: (10,20,30)\n", "", 1) + "space origin: (10,20,30)", samples},
	"channels last":  {changed("n: 3", "n: 4", "2 2 1", "2 2 1 2", "3)", "3) none") + "--------" + samples},
	"channels first": {changed("n: 3", "n: 4", "2 2 1", "2 2 2 1", "(0,2", "none (0,2") + "--\x01\x00--\x02\x00--\x03\x00--\x04\x00"},
}

func TestFormsReadAlike(t *testing.T) {
	for form, files := range forms {
		h, data, err := read(t, files[0], files[1])
		if err != nil {
			t.Errorf("%s: %v", form, err)
		} else if !h.Grid.Same(cleanGrid) || !slices.Equal(data, []float32{1, 2, 3, 4}) || h.Warnings != nil {
			t.Errorf("%s: %v on %v, warnings %q", form, data, h.Grid, h.Warnings)
		}
	}
}

func TestSpacingsAloneWarn(t *testing.T) {
	h, _, err := read(t, changed("space directions: (0,2,0) (1,0,0) (0,0,3)", "spacings: 1 2 3")+samples, "")
	if err != nil || h.Grid.Spacing() != (volume.Vec3{1, 2, 3}) || len(h.Warnings) != 1 {
		t.Errorf("got %+v, %v", h, err)
	}
}

var weighted = changed("n: 3", "n: 4", "2 2 1", "1 1 1 4", "3)", "3) none", "raw\n", `raw
measurement frame: (0,1,0) (0,0,1) (1,0,0)
modality:=DWMRI
DWMRI_b-value:=1000
DWMRI_gradient_0000:=0 0 0
DWMRI_NEX_0000:=2
DWMRI_gradient_0002:=1 0 0
DWMRI_gradient_0003:=0 0.5 0
`) + samples

func TestDiffusionTable(t *testing.T) {
	h, _, err := read(t, weighted, "")
	want := []volume.Gradient{{}, {}, {B: 1000, Direction: volume.Vec3{0, -1, 0}}, {B: 250, Direction: volume.Vec3{0, 0, 1}}}
	if err != nil || !slices.Equal(h.Gradients, want) {
		t.Errorf("got %+v, %v", h, err)
	}
}

func TestBrokenFiles(t *testing.T) {
	outside := filepath.Join(t.TempDir(), "other.raw")
	if err := os.WriteFile(outside, []byte(samples), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, file := range map[string]string{
		"ends before":      clean + samples[:7],
		"no voxels follow": clean[:60],
		`"type"`:           changed("short", "block") + samples,
		`"endian"`:         changed("endian: little\n", "") + samples,
		`"sizes"`:          changed("2 2 1", "2 2") + samples,
		"raw or gzip":      changed("raw", "bzip2") + samples,
		"limit":            changed("2 2 1", "9999 9999 9999") + samples,
		"header's folder":  changed("raw\n", "raw\ndata file: "+outside+"\n"),
		"gradient_0003":    strings.Replace(weighted, "0 0.5 0", "", 1),
	} {
		if _, _, err := read(t, file, ""); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "scan.nrrd") {
			t.Errorf("got %v, want the file and %q", err, want)
		}
	}
}

func TestWrittenKeysStayOnTheirLine(t *testing.T) {
	var file bytes.Buffer
	mask := volume.Mask{Grid: cleanGrid, Labels: []uint8{1, 2, 3, 4}}
	if err := WriteLabels(&file, mask, []Key{{"name", "a\nsizes: 4 1 1\n\n"}}); err != nil {
		t.Fatal(err)
	}
	if h, data, err := read(t, file.String(), ""); err != nil || !h.Grid.Same(cleanGrid) || !slices.Equal(data, []float32{1, 2, 3, 4}) {
		t.Errorf("got %v on %+v, %v", data, h, err)
	}
}

func TestUnitsBecomeMillimetres(t *testing.T) {
	for units, scale := range map[string]float64{`"mm" "mm" "mm"`: 1, `"cm" "cm" "cm"`: 10, `"m" "m" "m"`: 1000, `"Microns" "um" "µm"`: 0.001, `"" "" ""`: 1} {
		h, _, err := read(t, changed("endian", "space units: "+units+"\nendian")+samples, "")
		if want := (volume.Affine{{scale}, {0, scale}, {0, 0, scale}}).Mul(cleanGrid.Affine); err != nil || h.Grid.Affine != want {
			t.Errorf("%s: got %v and %v, want %v", units, h, err, want)
		}
	}
	if _, _, err := read(t, changed("endian", "space units: \"ell\" \"ell\" \"ell\"\nendian")+samples, ""); err == nil || !strings.Contains(err.Error(), "ell") {
		t.Errorf("an unknown unit gives %v", err)
	}
}

var withMatrices = strings.NewReplacer("gradient_0000:=0 0 0", "B-matrix_0000:=0 0 0 0 0 0",
	"gradient_0002:=1 0 0", "B-matrix_0002:=0.36 -0.48 0 0.64 0 0", "gradient_0003:=0 0.5 0", "B-matrix_0003:=0 0 0 0.09 0.12 0.16").Replace(weighted)

func TestBMatricesGiveTheGradientsOfTheirVectors(t *testing.T) {
	got, _, err := read(t, withMatrices, "")
	want, _, _ := read(t, strings.NewReplacer(":=1 0 0", ":=0.6 -0.8 0", ":=0 0.5 0", ":=0 0.3 0.4").Replace(weighted), "")
	if err != nil || !slices.EqualFunc(got.Gradients, want.Gradients, func(a, b volume.Gradient) bool {
		return math.Abs(a.B-b.B) < 1e-6 && a.Direction.Cross(b.Direction).Norm() < 1e-6 && math.Abs(a.Direction.Norm()-b.Direction.Norm()) < 1e-6
	}) {
		t.Errorf("got %v and %v, want %v", got, err, want.Gradients)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(withMatrices, "")
	for _, files := range forms {
		f.Add(files[0], files[1])
	}
	f.Add(weighted, "")
	f.Add(changed("endian", `space units: "cm" "cm" "cm"`+"\nendian")+samples, "")
	f.Add(changed("space directions: (0,2,0) (1,0,0) (0,0,3)", "spacings: 1 2 3\nunits: mm mm mm")+samples, "")
	f.Add(changed("n: 3", "n: 4", "2 2 1", "7 1 1 1", "(0,2", "none (0,2", "endian", "kinds: 3D-masked-symmetric-matrix space space space\nendian")+samples+samples, "")
	f.Fuzz(func(t *testing.T, file, detached string) {
		if h, data, err := read(t, file, detached); err == nil && (len(data) != h.Grid.Len() || h.Grid.Validate() != nil) {
			t.Errorf("%d voxels on %v", len(data), h.Grid)
		}
	})
}
