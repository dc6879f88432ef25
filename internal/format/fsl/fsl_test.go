package fsl

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

const (
	bval = "0 1000 1000 995.5\n"
	bvec = "0 1 0 0.6\n0 0 1 0\n0 0 0 -0.8\n"
)

var (
	las  = volume.Grid{Affine: volume.Affine{{-2}, {0, 2}, {0, 0, 3}}}
	want = []volume.Gradient{
		{}, {B: 1000, Direction: volume.Vec3{-1, 0, 0}}, {B: 1000, Direction: volume.Vec3{0, 1, 0}},
		{B: 995.5, Direction: volume.Vec3{-0.6, 0, -0.8}},
	}
)

func create(t *testing.T, path, text string) string {
	if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(text), 0o600) != nil {
		t.Fatal("cannot write", path)
	}
	return path
}

func read(t *testing.T, grid volume.Grid, values, vectors string) ([]volume.Gradient, []string, error) {
	dir := t.TempDir()
	return Read(create(t, filepath.Join(dir, "dwi.bval"), values), create(t, filepath.Join(dir, "dwi.bvec"), vectors), grid, 4)
}

func same(a, b volume.Gradient) bool {
	return math.Abs(a.B-b.B) < 1e-6 && a.Direction.Sub(b.Direction).Norm() < 1e-6
}

func TestFormsReadAlike(t *testing.T) {
	both := func(oldNew ...string) [2]string {
		r := strings.NewReplacer(oldNew...)
		return [2]string{r.Replace(bval), r.Replace(bvec)}
	}
	utf16 := func(text string) string { return "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00" }
	for form, files := range map[string][2]string{
		"clean":                   {bval, bvec},
		"tabs and CRLF":           both(" ", "\t", "\n", "\r\n"),
		"commas":                  both(" ", ","),
		"decimal commas":          both(" ", ";", ".", ","),
		"exponents, true minus":   both("1000", "1.0E+03", "-", "−"),
		"UTF-16":                  {utf16(bval), utf16(bvec)},
		"columns under titles":    {"b\n0\n1000\n\n1000\n995,5", "x,y,z\n0,0,0\n1,0,0\n0,1,0\n\"0.6\",\"0\",\"-0.8\"\n,,\n"},
		"NaN at b=0, and comment": {bval, "# rotated\nNaN 1 0 0.6\n-nan 0 1 0\nnan 0 0 -0.8"},
		"NA at b=0":               {bval, "NA 1 0 0.6\nn/a 0 1 0\n-nan(ind) 0 0 -0.8"},
		"rounded length":          {bval, strings.Replace(bvec, "0 1 0", "0 0.995 0", 1)},
	} {
		if got, warnings, err := read(t, las, files[0], files[1]); err != nil || warnings != nil || !slices.EqualFunc(got, want, same) {
			t.Errorf("%s: got %v, warnings %q, error %v", form, got, warnings, err)
		}
	}
}

func TestFlippingTheImageKeepsTheTable(t *testing.T) {
	ras := volume.Grid{Affine: volume.Affine{{2}, {0, 2}, {0, 0, 3}}}
	if got, _, err := read(t, ras, bval, bvec); err != nil || !slices.EqualFunc(got, want, same) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestShortVectorsScaleB(t *testing.T) {
	got, warnings, err := read(t, las, bval, strings.Replace(bvec, "0 1 0", "0 0.5 0", 1))
	if err != nil || len(warnings) != 1 || !same(got[1], volume.Gradient{B: 250, Direction: want[1].Direction}) {
		t.Errorf("got %v, warnings %q, error %v", got, warnings, err)
	}
}

func TestShortVectorsDoNotScaleShellsThatAreListed(t *testing.T) {
	for _, c := range []struct {
		values, lengths string
		want            []float64
	}{
		{"0 500 1000 2000", "0 0.5 0.71 1", []float64{0, 500, 1000, 2000}},
		{"0 500 1000 2000", "0 0.25 0.5 1", []float64{0, 500, 1000, 2000}},
		{"0 500 1000 1000", "0 0.5 0.707 0.707", []float64{0, 500, 1000, 1000}},
		{"0 1000 3000 3000", "0 1 0.5 1", []float64{0, 1000, 750, 3000}},
		{"0 990 1000 1015", "0 0.5 0.5 0.5", []float64{0, 247.5, 250, 253.75}},
		{"60 1000 1000 1000", "0.1 1 1 0.5", []float64{60, 1000, 1000, 250}},
	} {
		got, warnings, err := read(t, las, c.values, c.lengths+"\n0 0 0 0\n0 0 0 0")
		if err != nil || len(warnings) != 1 || !slices.EqualFunc(got, c.want, func(g volume.Gradient, b float64) bool { return g.B == b }) {
			t.Errorf("%v: got %v, warnings %q, error %v", c, got, warnings, err)
		}
	}
}

func TestWrittenTablesReadBack(t *testing.T) {
	sagittal := volume.Grid{Affine: volume.Affine{{0, 0, 3}, {1.6, -1.2, 0}, {1.2, 1.6, 0}}}
	var values, vectors strings.Builder
	if WriteValues(&values, want) != nil || WriteVectors(&vectors, sagittal, want) != nil {
		t.Fatal("cannot write")
	}
	if got, _, err := read(t, sagittal, values.String(), vectors.String()); err != nil || !slices.EqualFunc(got, want, same) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBrokenTables(t *testing.T) {
	for message, files := range map[string][2]string{
		"dwi.bval: it has 3 b-values but the image has 4": {"0 1000 1000", bvec},
		"dwi.bvec: it has 2 directions":                   {bval, "0 1\n0 0\n0 0"},
		"dwi.bvec: it needs three rows":                   {bval, "0 1 0 0\n0 0 1\n0 0 0 1"},
		"dwi.bvec: direction 2 is not a number":           {bval, strings.Replace(bvec, "1", "nan", 1)},
		`dwi.bval: line 1 has "1OOO"`:                     {"0 1OOO 1000 1000", bvec},
		"dwi.bval: b-value 2 is 1e+09":                    {"0 1e9 1e9 1e9", bvec},
		"dwi.bval: over 1 MiB":                            {strings.Repeat("0 ", 1<<20), bvec},
	} {
		if _, _, err := read(t, las, files[0], files[1]); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}

func TestFind(t *testing.T) {
	const image = "sub-1/dwi/sub-1_acq-a_dwi.nii.gz"
	for want, others := range map[string][]string{
		"sub-1/dwi/SUB-1_acq-a_dwi.BVAL": {"sub-1/dwi/bvals"},
		"sub-1/dwi/bvals":                {"sub-1/dwi/another.bval"},
		"acq-a_dwi.bval":                 {"dataset_description.json", "sub-1/sub-1_acq-b_dwi.bval"},
		"":                               {"dwi.bval"},
	} {
		dir := t.TempDir()
		if want != "" {
			want = create(t, filepath.Join(dir, want), bval)
		}
		for _, other := range others {
			create(t, filepath.Join(dir, other), bval)
		}
		if got, _ := Find(create(t, filepath.Join(dir, image), "")); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTablesAreInheritedAboveALinkedWorkingDirectory(t *testing.T) {
	scratch, project := t.TempDir(), filepath.Join(t.TempDir(), "linked")
	for _, name := range []string{"project/README", "cohort/dataset_description.json", "cohort/dwi.bval", "cohort/sub-1/dwi/sub-1_dwi.nii"} {
		create(t, filepath.Join(scratch, name), bval)
	}
	if err := os.Symlink(filepath.Join(scratch, "project"), project); err != nil {
		t.Fatal(err)
	}
	t.Chdir(project)
	if got, _ := Find("../cohort/sub-1/dwi/sub-1_dwi.nii"); !strings.HasSuffix(got, filepath.Join("cohort", "dwi.bval")) {
		t.Errorf("got %q", got)
	}
}

func TestASidecarCompletesWhatItInherits(t *testing.T) {
	dir := t.TempDir()
	create(t, filepath.Join(dir, "dataset_description.json"), "{}")
	create(t, filepath.Join(dir, "dwi.json"), `{"EchoTime": 0.1, "RepetitionTime": 8}`)
	create(t, filepath.Join(dir, "sub-1/dwi/sub-1_run-2_dwi.json"), `{"EchoTime": 0.2}`)
	create(t, filepath.Join(dir, "sub-1/dwi/sub-1_run-1_dwi.json"), "\ufeff"+`{"EchoTime": 0.08, "Other": [1]}`)
	got, err := ReadSidecar(filepath.Join(dir, "sub-1/dwi/sub-1_run-1_dwi.nii.gz"))
	if err != nil || got != (Sidecar{EchoTime: 0.08, RepetitionTime: 8}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(bval, bvec)
	f.Add("0\r\n1e3\r\n2000\r\n995,5\r\n", "nan;nan;nan\n0,5;0;0\n0;1;0\n0,6;0;-0,8\n")
	f.Add("\xff\xfe0\x00 \x001\x00 \x002\x00 \x003\x00", "# directions\n"+bvec)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, values, vectors string) {
		gradients, _, err := Read(create(t, filepath.Join(dir, "dwi.bval"), values), create(t, filepath.Join(dir, "dwi.bvec"), vectors), las, 4)
		unusable := func(g volume.Gradient) bool {
			length := g.Direction.Norm()
			return !(g.B >= 0 && g.B <= MaxB && (length == 0 || math.Abs(length-1) < 1e-3))
		}
		if err == nil && (len(gradients) != 4 || slices.ContainsFunc(gradients, unusable)) {
			t.Errorf("got %v", gradients)
		}
	})
}
