package export

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"image/color"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// lopsided is oblique, has no symmetry, and has slices of 23×38, which is no multiple of 8.
// A voxel's value in the field is its distance to the right.
func lopsided(i, j, k volume.Vec3) (Segmentation, volume.Field) {
	grid := volume.Grid{Size: [3]int{23, 38, 5}, Affine: volume.NewAffine(i, j, k, volume.Vec3{-31.5, 12.25, 40})}
	mask := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}
	field := volume.Field{Name: "T1", Grid: grid, Data: make([]float32, grid.Len())}
	for n := range mask.Labels {
		i, j, k := grid.Coords(n)
		field.Data[n] = float32(grid.Position(i, j, k)[0])
		if k != 1 && i+2*j+3*k < 19 {
			mask.Labels[n] = 1
		} else if k > 2 && i > 19 && j > 30 {
			mask.Labels[n] = 3
		}
	}
	return Segmentation{Mask: mask, Segments: []Segment{
		{"wedge", color.RGBA{R: 255, A: 255}}, {"empty", color.RGBA{A: 255}}, {"眼外筋 \\ " + strings.Repeat("é", 40), color.RGBA{B: 255, A: 255}},
	}}, field
}

// axialInWords is the axial mask on slices of 24×38, whose SEG can lie on the scanner's images.
func axialInWords() (Segmentation, volume.Field) {
	s, field := axial()
	s.Mask = s.Mask.Resample(padded(s.Mask.Grid))
	return s, field.Resample(s.Mask.Grid)
}

func axial() (Segmentation, volume.Field) {
	return lopsided(volume.Vec3{0.8, 0.6, 0}, volume.Vec3{-0.72, 0.96, 0.9}, volume.Vec3{1.08, -1.44, 2.4})
}

// readBack prints, for each format, the label and RAS position of every labelled voxel, with no code of ours.
const readBack = `
import glob, gzip, json, os, re, sys, numpy as np, nibabel as nb, pydicom
os.chdir(sys.argv[1])
def points(labels, affine):
    return [[int(labels[tuple(i)]), *nb.affines.apply_affine(affine, i)] for i in np.argwhere(labels)]
image, lps = nb.load("mask.nii.gz"), np.diag([-1, -1, 1, 1])
found = {form: points(image.get_fdata(), a) for form, a in (("sform", image.get_sform()), ("qform", image.get_qform()))}

head, data = open("mask.seg.nrrd", "rb").read().split(b"\n\n", 1)
field = lambda name: np.array(re.findall(r"[-\d.e]+", re.search(f"^{name}: (.*)", head.decode(), re.M)[1]), float)
assert b"space: left-posterior-superior" in head
affine = nb.affines.from_matvec(field("space directions").reshape(3, 3).T, field("space origin"))
found["nrrd"] = points(np.frombuffer(gzip.decompress(data), "u1").reshape(field("sizes").astype(int), order="F"), lps @ affine)

def plane(position, orientation, spacing):
    o = np.array(orientation, float)
    return lps @ nb.affines.from_matvec(np.c_[o[3:] * spacing[0], o[:3] * spacing[1], [0, 0, 0]], np.array(position, float))
seg = pydicom.dcmread("seg.dcm")
images = {i.SOPInstanceUID: i for i in map(pydicom.dcmread, glob.glob("image*.dcm"))}
shared, found["seg"] = seg.SharedFunctionalGroupsSequence[0], []
for frame, pixels in zip(seg.PerFrameFunctionalGroupsSequence, seg.pixel_array):
    affine = plane(frame.PlanePositionSequence[0].ImagePositionPatient, shared.PlaneOrientationSequence[0].ImageOrientationPatient,
                   shared.PixelMeasuresSequence[0].PixelSpacing)
    found["seg"] += points(pixels[..., None] * frame.SegmentIdentificationSequence[0].ReferencedSegmentNumber, affine)
    source = images[frame.DerivationImageSequence[0].SourceImageSequence[0].ReferencedSOPInstanceUID]
    assert source.pixel_array.shape == pixels.shape and source.FrameOfReferenceUID == seg.FrameOfReferenceUID
    assert np.allclose(affine, plane(source.ImagePositionPatient, source.ImageOrientationPatient, source.PixelSpacing))
    right = nb.affines.apply_affine(affine, np.indices((*pixels.shape, 1)).reshape(3, -1).T)[:, 0]
    assert source.SeriesDescription.endswith("T1 x 1e3") and source.Columns in (24, 40)
    shown, scanned = source.pixel_array.ravel() * source.RescaleSlope + source.RescaleIntercept, source.pixel_array.ravel() > 0
    assert scanned.sum() > 20 * 38 and np.allclose(shown[scanned], 1000 * right[scanned], atol=10)
assert seg.SegmentSequence[2].SegmentLabel.startswith("眼外筋")
print(json.dumps(found))
`

func writeAll(t *testing.T, s Segmentation, anatomy volume.Field) string {
	var nifti, slicer bytes.Buffer
	instances, err := s.DICOM(DICOMOptions{Anatomy: anatomy, Scan: "a"})
	if err != nil || s.WriteNIfTI(&nifti, true) != nil || s.WriteSlicer(&slicer) != nil {
		t.Fatal("cannot export:", err)
	}
	last := len(instances) - 1
	files := map[string][]byte{"mask.nii.gz": nifti.Bytes(), "mask.seg.nrrd": slicer.Bytes(), "seg.dcm": instances[last].Data}
	for n, instance := range instances[:last] {
		files[fmt.Sprintf("image%d.dcm", n)] = instance.Data
	}
	dir := t.TempDir()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestEveryFormatAgreesInWorldCoordinates(t *testing.T) {
	for pose, axes := range map[string][3]volume.Vec3{
		"axial":                 {{0.8, 0.6, 0}, {-0.72, 0.96, 0.9}, {1.08, -1.44, 2.4}},
		"sagittal, left-handed": {{0, 0, 2}, {0.28, 0.96, 0}, {2.88, -0.84, 0}},
	} {
		s, anatomy := lopsided(axes[0], axes[1], axes[2])
		var found map[string][][4]float64
		if err := json.Unmarshal([]byte(testenv.Python(t, readBack, writeAll(t, s, anatomy))), &found); err != nil || len(found) != 4 {
			t.Fatal(len(found), err)
		}
		grid := s.Mask.Grid
		for format, points := range found {
			labels := make([]uint8, grid.Len())
			for _, point := range points {
				p := grid.Affine.Inverse().Apply(volume.Vec3(point[1:]))
				i, j, k := int(math.Round(p[0])), int(math.Round(p[1])), int(math.Round(p[2]))
				if !grid.Contains(i, j, k) || grid.Position(i, j, k).Sub(volume.Vec3(point[1:])).Norm() > 0.001 {
					t.Fatalf("%s, %s: %v is no voxel of the mask", pose, format, point)
				}
				labels[grid.Index(i, j, k)] = uint8(point[0])
			}
			if !slices.Equal(labels, s.Mask.Labels) {
				t.Errorf("%s, %s: the voxels differ", pose, format)
			}
		}
	}
}

func TestDICOMIsValid(t *testing.T) {
	s, anatomy := axial()
	full := writeAll(t, s, anatomy)
	clear(s.Mask.Labels)
	for _, path := range []string{filepath.Join(full, "seg.dcm"), filepath.Join(full, "image0.dcm"), filepath.Join(writeAll(t, s, anatomy), "seg.dcm")} {
		verdict, _ := exec.CommandContext(t.Context(), testenv.Tool(t, "dciodvfy"), path).CombinedOutput()
		if len(verdict) == 0 || bytes.Contains(verdict, []byte("Error")) {
			t.Errorf("%s:\n%s", filepath.Base(path), verdict)
		}
	}
}

func TestDerivedSeriesIsUprightAndBelongsToOneScan(t *testing.T) {
	s, anatomy := axial()
	first := func(scan string) *dicom.File {
		instances, err := s.DICOM(DICOMOptions{Anatomy: anatomy, Scan: scan})
		if err != nil {
			t.Fatal(err)
		}
		file, _ := dicom.Parse(instances[0].Data)
		return file
	}
	a, again, b := first("a"), first("a"), first("b")
	if o := a.Floats(dicom.ImageOrientationPatient); o[0] < 0.5 || o[4] < 0.5 {
		t.Errorf("rows and columns run along %v, not to the left and back", o)
	}
	for _, tag := range []dicom.Tag{dicom.PatientID, dicom.StudyInstanceUID, dicom.SeriesInstanceUID, dicom.SOPInstanceUID} {
		if a.String(tag) != again.String(tag) || a.String(tag) == b.String(tag) {
			t.Errorf("%v is %s, then %s, and %s for another scan", tag, a.String(tag), again.String(tag), b.String(tag))
		}
	}
}

func TestOtherImagesOfOneScanGetOtherUIDs(t *testing.T) {
	s, anatomy := axial()
	seen := map[string]bool{}
	for _, change := range []func(){
		func() {},
		func() { anatomy.Data[0]++ },
		func() { anatomy.Grid.Affine[0][3]++ },
	} {
		change()
		s.Mask.Grid = anatomy.Grid
		instances, err := s.DICOM(DICOMOptions{Anatomy: anatomy, Scan: "a"})
		if err != nil {
			t.Fatal(err)
		}
		seen[instances[0].SOPInstanceUID] = true
	}
	if len(seen) != 3 {
		t.Errorf("three different images have %d UIDs", len(seen))
	}
}

func TestSEGIsRefusedOffItsImages(t *testing.T) {
	s, anatomy := axialInWords()
	options := DICOMOptions{Anatomy: anatomy, Scan: "a"}
	source, _ := options.source()
	_, source = derive(source, anatomy, "a")
	options.Source = &source
	if instances, err := s.DICOM(options); err != nil || len(instances) != 1 {
		t.Fatalf("%d instances on matching images, %v", len(instances), err)
	}
	slices.Reverse(source.Slices)
	if _, err := s.DICOM(options); err == nil || !strings.Contains(err.Error(), "does not lie on") {
		t.Errorf("reversed slices: %v", err)
	}
	s, anatomy = lopsided(volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 1, 3})
	if _, err := s.DICOM(DICOMOptions{Anatomy: anatomy, Scan: "a"}); err == nil || !strings.Contains(err.Error(), "perpendicular") {
		t.Errorf("tilted stack: %v", err)
	}
}

func TestImagesWithoutASeriesUIDAreNotReferredTo(t *testing.T) {
	s, anatomy := axialInWords()
	options := DICOMOptions{Anatomy: anatomy, Scan: "a"}
	source, _ := options.source()
	_, source = derive(source, anatomy, "a")
	source.SeriesUID, options.Source = "", &source
	if instances, err := s.DICOM(options); err != nil || len(instances) != len(source.Slices)+1 {
		t.Errorf("got %d instances, want a derived series and the SEG: %v", len(instances), err)
	}
}

func TestSlicerLegend(t *testing.T) {
	s, _ := axial()
	var file bytes.Buffer
	if err := s.WriteSlicer(&file); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{
		"Segment0_Name:=wedge", "Segment0_Color:=1 0 0", "Segment1_Extent:=0 -1 0 -1 0 -1",
		"Segment2_LabelValue:=3", "Segment2_Extent:=20 22 31 37 3 4",
	} {
		if !strings.Contains(file.String(), "\n"+line+"\n") {
			t.Errorf("no line %q", line)
		}
	}
}

func TestRedInCIELab(t *testing.T) {
	got := cieLab(color.RGBA{R: 255})
	for n, want := range []float64{53.24 / 100, (80.09 + 128) / 255, (67.20 + 128) / 255} {
		if math.Abs(float64(got[n])/0xffff-want) > 0.001 {
			t.Errorf("component %d is %d", n, got[n])
		}
	}
}

func TestStatistics(t *testing.T) {
	grid := volume.Grid{Size: [3]int{7, 1, 1}, Affine: volume.Affine{{10}, {0, -10}, {0, 0, 5}}}
	s := Segmentation{
		Mask:     volume.Mask{Grid: grid, Labels: []uint8{1, 1, 1, 1, 1, 0, 2}},
		Segments: []Segment{{Name: "=1+1"}, {Name: "a;@b, \"c\""}, {Name: "œil"}},
	}
	table, err := s.Statistics([]volume.Field{{Name: "-x", Grid: grid, Data: []float32{1, 9, float32(math.NaN()), 2, 4, 100, -3e-7}}})
	var file bytes.Buffer
	if err != nil || table.WriteCSV(&file) != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(&file).ReadAll()
	want := [][]string{
		{"\ufefflabel", "feature", "voxels", "volume_mL", "'-x_mean", "'-x_sd", "'-x_median"},
		{"1", "'=1+1", "5", "2.5", "4", "3.559026", "3"},
		{"2", "a;'@b, \"c\"", "1", "0.5", "-3e-07", "", "-3e-07"},
		{"3", "œil", "0", "0", "", "", ""},
	}
	if err != nil || !slices.EqualFunc(rows, want, slices.Equal) {
		t.Errorf("got %q, %v", rows, err)
	}
}
