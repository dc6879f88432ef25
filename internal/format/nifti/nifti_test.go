package nifti

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

var oblique = volume.Grid{
	Size:   [3]int{5, 4, 3},
	Affine: volume.NewAffine(volume.Vec3{1.6, 1.2, 0}, volume.Vec3{0, 0, 1}, volume.Vec3{-1.8, 2.4, 0}, volume.Vec3{10, -20, 30}),
}

const writeForms = `
import json, os, sys, numpy as np, nibabel as nb
os.chdir(sys.argv[1])
affine = np.vstack([json.loads(sys.argv[2]), [0, 0, 0, 1]])
data = np.arange(120.).reshape(2, 3, 4, 5).T
for kind in "u1 i1 u2 i2 u4 i4 u8 i8 f4 f8".split():
    for order, name in ("<", "little"), (">", "big"):
        nb.save(nb.Nifti1Image(data.astype(kind), affine, nb.Nifti1Header(endianness=order), dtype=kind), f"{kind}-{name}.nii")
nb.save(nb.Nifti2Image(data, affine), "two.nii.gz")
nb.save(nb.Nifti2Image(data, affine, nb.Nifti2Header(endianness=">")), "two-big.nii")
nb.save(nb.Nifti1Pair(data, affine), "pair.hdr")
nb.save(nb.Nifti2Pair(data, affine), "pair-two.hdr.gz")
os.rename("pair.img", "PAIR.IMG")
nb.save(nb.Nifti1Image(data, affine, dtype="i2"), "scaled.nii.gz")
nb.save(nb.Nifti1Image(data[:, :, :, None], affine), "vector.nii")
image = nb.Nifti1Image(data, affine)
image.set_qform(affine, 1), image.set_sform(None, 0)
image.header.extensions.append(nb.nifti1.Nifti1Extension("comment", b"an extension"))
nb.save(image, "qform.nii")
image = nb.Nifti1Image(data, np.diag([.001, .001, .001, 1]) @ affine)
image.header.set_xyzt_units("meter")
nb.save(image, "metres.nii")
`

func TestReadsWhatNibabelWrites(t *testing.T) {
	dir := t.TempDir()
	affine, _ := json.Marshal(oblique.Affine)
	testenv.Python(t, writeForms, dir, string(affine))
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	if len(paths) != 30 {
		t.Fatalf("nibabel wrote %d files", len(paths))
	}
	for _, path := range paths {
		h, data, err := readLast(path)
		if err != nil {
			t.Error(err)
			continue
		}
		if !h.Grid.Same(oblique) || h.Channels != 2 || h.Warnings != nil {
			t.Errorf("%s: %d channels on %v, warnings %q", path, h.Channels, h.Grid, h.Warnings)
		}
		for n, got := range data {
			if math.Abs(float64(got)-float64(60+n)) > 0.01 {
				t.Errorf("%s: voxel %d is %g, want %d", path, n, got, 60+n)
				break
			}
		}
	}
}

func readLast(path string) (*raster.Header, []float32, error) {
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

func TestQformEqualsSformInAnyPose(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 500 {
		direction := func() volume.Vec3 {
			// Half of the poses lie along the axes, where the quaternion's real part is often zero.
			if trial%2 == 0 {
				var v volume.Vec3
				v[random.IntN(3)] = float64(2*random.IntN(2) - 1)
				return v
			}
			return volume.Vec3{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Unit()
		}
		i := direction()
		j := i.Cross(direction()).Unit()
		k := i.Cross(j).Scale(float64(6*random.IntN(2) - 3))
		grid := volume.Grid{Size: oblique.Size, Affine: volume.NewAffine(i, j.Scale(2), k, volume.Vec3{1, 2, 3})}
		if grid.Validate() != nil {
			continue
		}
		h := Writer{}.newHeader(grid, 1, datatypeUint8)
		if got := (volume.Grid{Size: grid.Size, Affine: h.widen().qform()}); h.QformCode == 0 || !got.Same(grid) {
			t.Fatalf("qform %v, want %v", got.Affine, grid.Affine)
		}
	}
}

// edited returns a file of zeros on the oblique grid, with a changed header.
func edited(edit func(*header1)) []byte {
	h := Writer{}.newHeader(oblique, 1, datatypeUint8)
	edit(h)
	file, _ := binary.Append(nil, binary.LittleEndian, h)
	return append(file, make([]byte, 4+oblique.Len())...)
}

func save(t *testing.T, file []byte) string {
	path := filepath.Join(t.TempDir(), "scan.nii")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDoubtfulGeometryWarns(t *testing.T) {
	for want, edit := range map[string]func(*header1){
		"disagree":       func(h *header1) { h.Qoffset[0] += 5 },
		"no orientation": func(h *header1) { h.QformCode, h.SformCode = 0, 0 },
		"perpendicular":  func(h *header1) { h.QformCode, h.Srow[0][1] = 0, 0.2 },
		"unit of length": func(h *header1) { h.Units = unitsMetres },
	} {
		h, err := ReadHeader(save(t, edited(edit)))
		if err != nil {
			t.Fatal(err)
		}
		if len(h.Warnings) != 1 || !strings.Contains(h.Warnings[0], want) {
			t.Errorf("got %q, want a word on %q", h.Warnings, want)
		}
		if want == "disagree" && !h.Grid.Same(oblique) {
			t.Error("the qform won over the sform")
		}
	}
}

func TestBrokenFiles(t *testing.T) {
	whole := edited(func(*header1) {})
	for want, file := range map[string][]byte{
		"within its NIfTI header": whole[:200],
		"ends before":             whole[:len(whole)-1],
		"no NIfTI file":           []byte("some text"),
		"no real numbers":         edited(func(h *header1) { h.Datatype = 32 }),
		"9 dimensions":            edited(func(h *header1) { h.Dim[0] = 9 }),
		"limit":                   edited(func(h *header1) { h.Dim = [8]int16{3, 9999, 9999, 9999} }),
		"scan.img, are missing":   edited(func(h *header1) { h.Magic[1] = 'i' }),
		"orientation is zero":     edited(func(h *header1) { h.Srow = [3][4]float32{} }),
	} {
		if _, _, err := readLast(save(t, file)); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "scan.nii") {
			t.Errorf("got %v, want the file and %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(edited(func(*header1) {}))
	f.Add(edited(func(h *header1) { h.SformCode, h.Dim[0] = 0, 5 }))
	f.Add(edited(func(h *header1) { h.Intent, h.Dim = intentSymmetricMatrix, [8]int16{5, 2, 1, 1, 1, 6} }))
	two, _ := binary.Append(nil, binary.BigEndian, &header2{
		Size: size2, Magic: [4]byte{'n', '+', '2'}, Datatype: 64, Dim: [8]int64{4, 2, 1, 1, 2},
	})
	f.Add(append(two, make([]byte, 36)...))
	var compressed bytes.Buffer
	_ = WriteLabels(&compressed, volume.Mask{Grid: oblique, Labels: make([]uint8, oblique.Len())}, true)
	f.Add(compressed.Bytes())
	f.Fuzz(func(t *testing.T, file []byte) {
		if h, data, err := readLast(save(t, file)); err == nil && (len(data) != h.Grid.Len() || h.Grid.Validate() != nil) {
			t.Errorf("%d voxels on %v", len(data), h.Grid)
		}
	})
}
