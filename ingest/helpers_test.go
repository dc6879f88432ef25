package ingest

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

// poses has the rows' and columns' directions, in LPS, of scans that are a little oblique in each plane.
var poses = map[string][2]volume.Vec3{
	"axial":    {{1, 0.2, -0.1}, {0, 1, 0.3}},
	"coronal":  {{1, 0.1, 0.2}, {0, 0.3, -1}},
	"sagittal": {{0.2, 1, 0.1}, {0.3, 0, -1}},
}

// testGrid has sides of different lengths. Its slices run along the normal for way 1, and against it for −1.
func testGrid(pose string, way float64) volume.Grid {
	across := poses[pose][0].Unit()
	normal := across.Cross(poses[pose][1]).Unit()
	down := normal.Cross(across)
	return volume.Grid{
		Size:   [3]int{7, 6, 5},
		Affine: volume.NewAffine(across.Scale(2).FlipLPS(), down.Scale(2.5).FlipLPS(), normal.Scale(3*way).FlipLPS(), volume.Vec3{11, -23, 37}),
	}
}

// testGradients has two references, neither of them first, and two shells.
func testGradients() []volume.Gradient {
	var all []volume.Gradient
	for _, row := range [][4]float64{
		{1000, 1, 0.2, 0.1}, {0, 0, 0, 0}, {1000, 0.1, 1, 0.3}, {1000, -0.2, 0.1, 1}, {1000, 1, 1, 0.1},
		{0, 0, 0, 0}, {1000, 1, -0.1, 1}, {1000, 0.2, 1, -1}, {250, 1, -2, 3},
	} {
		all = append(all, volume.Gradient{B: row[0], Direction: volume.Vec3(row[1:]).Unit()})
	}
	return all
}

// diffusionOn returns a series in which no two voxels have the same value.
func diffusionOn(grid volume.Grid, gradients []volume.Gradient) *volume.Diffusion {
	return &volume.Diffusion{Grid: grid, Gradients: gradients, Read: func(n, offset int, dst []float32) error {
		for i := range dst {
			dst[i] = float32(1 + n*grid.Len() + offset + i)
		}
		return nil
	}}
}

func testDiffusion() *volume.Diffusion { return diffusionOn(testGrid("axial", 1), testGradients()) }

func volumeOf(t testing.TB, d *volume.Diffusion, n int) volume.Field {
	t.Helper()
	field := volume.Field{Grid: d.Grid, Data: make([]float32, d.Grid.Len())}
	// Runs of a prime length start and end in the middle of rows and slices.
	for offset := 0; offset < len(field.Data); offset += 53 {
		check(t, d.Read(n, offset, field.Data[offset:min(offset+53, len(field.Data))]))
	}
	return field
}

func testField(t testing.TB, name string) *volume.Field {
	t.Helper()
	field := volumeOf(t, testDiffusion(), len(name)%9)
	field.Name = name
	return &field
}

// sameField compares in world coordinates, since the order of voxels is the reader's choice.
func sameField(t testing.TB, got, want volume.Field) {
	t.Helper()
	if got.Grid.Size != want.Grid.Size {
		t.Fatalf("got size %v, want %v", got.Grid.Size, want.Grid.Size)
	}
	for index, value := range got.Resample(want.Grid).Data {
		if !(math.Abs(float64(value-want.Data[index])) < 0.01) {
			t.Fatalf("voxel %d is %g, want %g", index, value, want.Data[index])
		}
	}
}

func sameGradient(a, b volume.Gradient) bool {
	return math.Abs(a.B-b.B) < 0.5 && (a.IsReference() || math.Abs(a.Direction.Dot(b.Direction)) > 0.99999)
}

func sameDiffusion(t testing.TB, got, want *volume.Diffusion) {
	t.Helper()
	if got == nil {
		t.Fatal("no diffusion series was loaded")
	}
	if !slices.EqualFunc(got.Gradients, want.Gradients, sameGradient) {
		t.Fatalf("got gradients\n%.3f, want\n%.3f", got.Gradients, want.Gradients)
	}
	for n := range want.Gradients {
		sameField(t, volumeOf(t, got, n), volumeOf(t, want, n))
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// instancesOf returns the test series in one form.
func instancesOf(t testing.TB, form dicomtest.Form) []*dicom.Dataset {
	t.Helper()
	return dicomtest.Series{Form: form, Diffusion: testDiffusion()}.Instances(t)
}

// folderOf writes instances into a new folder.
func folderOf(t testing.TB, instances ...[]*dicom.Dataset) string {
	t.Helper()
	dir := t.TempDir()
	dicomtest.Write(t, dir, slices.Concat(instances...))
	return dir
}

func writeFile(t testing.TB, path string, data []byte) string {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

func scan(t testing.TB, paths ...string) *Catalog {
	t.Helper()
	c, err := Scan(t.Context(), paths...)
	check(t, err)
	t.Cleanup(func() { check(t, c.Close()) })
	return c
}

func load(t testing.TB, sel Selection, paths ...string) *Dataset {
	t.Helper()
	d, err := scan(t, paths...).Load(t.Context(), sel)
	check(t, err)
	t.Cleanup(func() { check(t, d.Close()) })
	return d
}

// refusal returns the error of a load that must fail.
func refusal(t testing.TB, sel Selection, paths ...string) error {
	t.Helper()
	_, err := scan(t, paths...).Load(t.Context(), sel)
	if err == nil {
		t.Fatal("the input was accepted")
	}
	return err
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v, want one with %q", err, part)
		}
	}
}

// wantWarnings checks that there is one warning for each part, and no other.
func wantWarnings(t testing.TB, d *Dataset, parts ...string) {
	t.Helper()
	if !slices.EqualFunc(d.Warnings, parts, strings.Contains) {
		t.Errorf("got the warnings %q, want %q", d.Warnings, parts)
	}
}

func wantFields(t testing.TB, d *Dataset, names ...string) {
	t.Helper()
	var got []string
	for _, field := range d.Fields {
		got = append(got, field.Name)
	}
	if !slices.Equal(got, names) {
		t.Fatalf("got the fields %q, want %q", got, names)
	}
}
