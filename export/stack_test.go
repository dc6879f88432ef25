package export

import (
	"bytes"
	"fmt"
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

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// slanted gives each voxel a diffusivity that tells its place along all three of the patient's axes.
func slanted(name string, grid volume.Grid) volume.Field {
	field := volume.Field{Name: name, Grid: grid, Data: make([]float32, grid.Len())}
	for n := range field.Data {
		field.Data[n] = float32(2e-3 + 1e-6*grid.Position(grid.Coords(n)).Dot(volume.Vec3{7, 3, -2}))
	}
	return field
}

// readStacks places each pixel in the patient with no code of ours, and compares it with the NIfTI mask and with slanted.
const readStacks = `
import glob, os, sys, numpy as np, nibabel as nb, pydicom
def places(d):
    o, (rows, columns) = np.array(d.ImageOrientationPatient, float), np.indices((d.Rows, d.Columns))
    lps = np.array(d.ImagePositionPatient, float) + rows[..., None] * o[3:] * d.PixelSpacing[0] + columns[..., None] * o[:3] * d.PixelSpacing[1]
    return lps * [-1, -1, 1]
slanted = lambda ras: 2e-3 + 1e-6 * ras @ [7, 3, -2]
for folder in sys.argv[1:]:
    os.chdir(folder)
    mask = nb.load("mask.nii")
    labels, seen = np.asarray(mask.dataobj), set()
    series = lambda name: [pydicom.dcmread(f) for f in sorted(glob.glob(name + "*"))]
    assert len(series("colour")) == len(series("map")) == labels.shape[2]
    for d in series("colour"):
        assert d.PixelSpacing[0] == d.PixelSpacing[1] and min(d.Rows, d.Columns) > 256 and max(d.Rows, d.Columns) >= 512
        ras, rgb = places(d), d.pixel_array.astype(int)
        exact = nb.affines.apply_affine(np.linalg.inv(mask.affine), ras)
        voxel = np.round(exact).astype(int)
        assert np.abs(exact - voxel)[..., 2].max() < 1e-3
        clear = ((voxel >= 0) & (voxel < labels.shape)).all(-1) & (np.abs(exact - voxel) < 0.499).all(-1)
        want, got = labels[tuple(voxel[clear].T)], rgb[clear]
        assert ((got[:, 0] > got[:, 1]) * 1 + (got[:, 2] > got[:, 1]) * 3 == want).all(), "the colours are not those of the mask"
        opaque = (got[want == 1] == [255, 0, 0]).all(-1)
        assert opaque.size == 0 or 0.01 < opaque.mean() < 0.5, "no outline around a light fill"
        seen |= {tuple(v) for v in voxel[clear][want > 0]}
        assert np.corrcoef(got[want == 0, 0], slanted(ras[clear][want == 0]))[0, 1] > 0.99, "the anatomy is out of place"
        o = np.array(d.ImageOrientationPatient, float).reshape(2, 3)
        assert list(d.PatientOrientation) == ["LPH"[a] if v[a] > 0 else "RAF"[a] for v in o for a in [np.abs(v).argmax()]]
        print("".join(d.PatientOrientation), end=" ") if d.InstanceNumber == 1 else None
    assert len(seen) == (labels > 0).sum()
    for d in series("map"):
        real = d.RealWorldValueMappingSequence[0]
        assert real.MeasurementUnitsCodeSequence[0].CodeValue == "mm2/s"
        assert np.allclose(d.pixel_array * real.RealWorldValueSlope + real.RealWorldValueIntercept, slanted(places(d)), rtol=0, atol=0.51e-6)
        assert np.allclose(d.pixel_array * d.RescaleSlope + d.RescaleIntercept, 1e6 * slanted(places(d)), rtol=0, atol=0.51)
`

func TestColourSeriesAndMapsLieWhereTheMaskDoes(t *testing.T) {
	var folders []string
	for _, axes := range [][3]volume.Vec3{
		{{0.8, 0.6, 0}, {-0.72, 0.96, 0.9}, {1.08, -1.44, 2.4}}, // oblique axial
		{{0, 0, 2}, {0.28, 0.96, 0}, {2.88, -0.84, 0}},          // sagittal, left-handed
		{{1.5, 0, 0}, {0, 0, 1}, {0, -4, 0}},                    // coronal, mirrored and upside down
	} {
		s, _ := lopsided(axes[0], axes[1], axes[2])
		var nifti bytes.Buffer
		must(0, s.WriteNIfTI(&nifti, false))
		folder, field := t.TempDir(), slanted("ADC", s.Mask.Grid)
		must(0, os.WriteFile(filepath.Join(folder, "mask.nii"), nifti.Bytes(), 0o600))
		options := DICOMOptions{Anatomy: field, Scan: "a"}
		for name, series := range map[string][]Instance{"colour": must(s.ColourSeries(t.Context(), options, nil)), "map": must(MapSeries(t.Context(), field, options, nil))} {
			for n, image := range series {
				must(0, os.WriteFile(filepath.Join(folder, fmt.Sprint(name, n)), image.Data, 0o600))
			}
		}
		folders = append(folders, folder)
	}
	if got := testenv.Python(t, readStacks, folders...); got != "LP PF LF " {
		t.Errorf("rows and columns run to %s, which is not how radiologists view them", got)
	}
}

func TestColourSeriesAndMapsAreValidAndInTheirStudy(t *testing.T) {
	s, anatomy := axialInWords()
	s.Warnings = []string{"left and right are a guess", "b", "c", "d"}
	source := scanned()
	options := DICOMOptions{Source: &source, Anatomy: anatomy, Scan: "a"}
	all := [][]Instance{must(s.ColourSeries(t.Context(), options, nil))}
	for _, q := range quantities {
		all = append(all, must(MapSeries(t.Context(), slanted(q.name, anatomy.Grid), options, s.Warnings)))
	}
	numbers := map[string]bool{}
	for _, series := range all {
		image := must(dicom.Parse(series[0].Data))
		name := image.String(dicom.SeriesDescription)
		verdict, _ := exec.CommandContext(t.Context(), testenv.Tool(t, "dciodvfy"), saved(t, series[0])).CombinedOutput()
		if len(verdict) == 0 || bytes.Contains(verdict, []byte("Error")) {
			t.Errorf("%s:\n%s", name, verdict)
		}
		for tag, want := range map[dicom.Tag]string{
			dicom.PatientName: source.PatientName, dicom.PatientID: source.PatientID, dicom.StudyInstanceUID: source.StudyUID,
			dicom.AccessionNumber: source.AccessionNumber, dicom.FrameOfReferenceUID: source.FrameOfReferenceUID,
		} {
			if got := image.String(tag); got != want {
				t.Errorf("%s: %v is %q", name, tag, got)
			}
		}
		for tag, want := range map[dicom.Tag]string{dicom.SeriesDescription: "(research)", dicom.DerivationDescription: researchOnly, dicom.ImageComments: s.Warnings[0]} {
			if !bytes.Contains(image.Bytes(tag), []byte(want)) {
				t.Errorf("%s: %v does not say %q", name, tag, want)
			}
		}
		numbers[image.String(dicom.SeriesNumber)] = true
	}
	if len(numbers) != len(all) {
		t.Errorf("the series have the numbers %v", numbers)
	}
}

func TestUIDsAndLegendFollowTheContent(t *testing.T) {
	s, anatomy := axial()
	options, volumes := DICOMOptions{Anatomy: anatomy, Scan: "a", Repeatable: true}, []float64{1, 0, 2}
	source := scanned()
	source.Slices = nil
	// Slice 1 has no label, so only its text and anatomy can change.
	made := func() (colour, seg string, pixels []byte) {
		image, all := must(s.ColourSeries(t.Context(), options, volumes))[1], must(s.DICOM(options))
		return image.SOPInstanceUID, all[len(all)-1].SOPInstanceUID, must(dicom.Parse(image.Data)).Bytes(dicom.PixelData)
	}
	colour, seg, pixels := made()
	if notice := pixels[:3*512*30]; slices.Max(notice) < 200 {
		t.Error("nothing is written above the slice")
	}
	for _, c := range []struct {
		what                string
		change              func()
		colour, seg, pixels bool
	}{
		{"nothing", func() {}, false, false, false},
		{"a voxel", func() { s.Mask.Labels[0] = 0 }, true, true, false},
		{"a name", func() { s.Segments[0].Name = "Keil" }, true, true, true},
		{"a colour", func() { s.Segments[1].Color.G = 200 }, true, true, true},
		{"a volume", func() { volumes[2] = 3 }, true, false, true},
		{"a warning", func() { s.Warnings = []string{"stale"} }, true, true, true},
		{"the legend's entries", func() { volumes[1] = math.NaN() }, true, false, true},
		{"the patient", func() { options.Source = &source }, true, true, false},
		{"the patient's ID", func() { source.PatientID += "2" }, true, true, false},
		{"the study", func() { source.StudyUID += ".2" }, true, true, false},
		{"the anatomy", func() { options.Anatomy.Data = slanted("", anatomy.Grid).Data }, true, true, true},
	} {
		c.change()
		newColour, newSEG, newPixels := made()
		if got := [3]bool{newColour != colour, newSEG != seg, !bytes.Equal(newPixels, pixels)}; got != [3]bool{c.colour, c.seg, c.pixels} {
			t.Errorf("%s changed, and of the picture's UID, the SEG's and the pixels %v did", c.what, got)
		}
		colour, seg, pixels = newColour, newSEG, newPixels
	}
}

func TestPicturesThatAreDrawnOtherwiseHaveOtherUIDs(t *testing.T) {
	_, anatomy := axial()
	uid := func(grey byte) string {
		return must(stack{
			sopClass: dicom.SecondaryCapture, grid: anatomy.Grid, fill: func(*dicom.Dataset, []byte) {},
			draw: func(k int) []byte { return []byte{grey * byte(k)} },
		}.instances(t.Context(), DICOMOptions{Scan: "a"}))[0].SOPInstanceUID
	}
	if uid(1) == uid(2) {
		t.Error("a series has one UID for two contents")
	}
}

func TestAColourSeriesPastTheLimitIsRefused(t *testing.T) {
	s, anatomy := axial()
	s.Mask.Grid.Size = [3]int{4, 4, 4000}
	s.Mask.Labels, anatomy = make([]uint8, s.Mask.Grid.Len()), slanted(anatomy.Name, s.Mask.Grid)
	if _, err := s.ColourSeries(t.Context(), DICOMOptions{Anatomy: anatomy, Scan: "a"}, nil); !strings.Contains(fmt.Sprint(err), "4000 slices, and the limit is 1 GB") {
		t.Errorf("got %v", err)
	}
}

func TestAMapScrollsAsItsSourceDoes(t *testing.T) {
	for name, number := range map[string]func(image *volume.SourceSlice, place int){
		"instances": func(image *volume.SourceSlice, place int) { image.Number = place },
		"frames":    func(image *volume.SourceSlice, place int) { image.Number, image.Frame = 1, place },
	} {
		for _, backwards := range []bool{false, true} {
			_, anatomy := axialInWords()
			source := scanned()
			inOrder := slices.Clone(source.Slices)
			if backwards {
				slices.Reverse(inOrder)
			}
			for k := range source.Slices {
				number(&source.Slices[k], 1+slices.Index(inOrder, source.Slices[k]))
			}
			normal := anatomy.Grid.Affine.Column(2).Unit().FlipLPS()
			for n, instance := range must(MapSeries(t.Context(), slanted("MD", anatomy.Grid), DICOMOptions{Source: &source, Scan: "a"}, nil)) {
				image := must(dicom.Parse(instance.Data))
				place, _ := image.Int(dicom.InstanceNumber)
				if off := volume.Vec3(image.Floats(dicom.ImagePositionPatient)).Sub(inOrder[n].Position).Dot(normal); place != n+1 || math.Abs(off) > 1e-6 {
					t.Errorf("%s, backwards %v: image %d is %.1f mm from the source's", name, backwards, place, off)
				}
			}
		}
	}
}
