package ingest

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

func wantIncomplete(t *testing.T, folder string, parts ...string) {
	t.Helper()
	wantError(t, refusal(t, Selection{}, folder), parts...)
	if problem := scan(t, folder).Series[0].Problem; !errors.Is(problem, ErrIncomplete) {
		t.Errorf("the series is listed with the problem %v", problem)
	}
}

func TestGradientsStayWithTheirImagesWhateverTheNumbers(t *testing.T) {
	// With one reference, nothing but the gradient tells the volumes apart.
	want := diffusionOn(testGrid("axial", 1), slices.Delete(testGradients(), 5, 6))
	for seed := range uint64(5) {
		instances := dicomtest.Series{Diffusion: want}.Instances(t)
		random := rand.New(rand.NewPCG(seed, 0))
		random.Shuffle(len(instances), func(i, j int) { instances[i], instances[j] = instances[j], instances[i] })
		for n, d := range instances {
			// Scanners' b-values differ a little from slice to slice.
			b, _ := d.Float(dicom.DiffusionBValue)
			d.Set(dicom.InstanceNumber, n).Delete(dicom.AcquisitionNumber).Set(dicom.DiffusionBValue, b+0.4*random.Float64())
		}
		got := load(t, Selection{}, folderOf(t, instances)).Diffusion
		for n, gradient := range want.Gradients {
			match := slices.IndexFunc(got.Gradients, func(g volume.Gradient) bool { return sameGradient(g, gradient) })
			sameField(t, volumeOf(t, got, match), volumeOf(t, want, n))
		}
	}
}

func TestMissingSlices(t *testing.T) {
	whole := instancesOf(t, dicomtest.Classic)
	without := func(drop func(volume, slice int) bool) string {
		var kept []*dicom.Dataset
		for n, d := range whole {
			if !drop(n/5, n%5) {
				kept = append(kept, d)
			}
		}
		return folderOf(t, kept)
	}
	wantIncomplete(t, without(func(n, k int) bool { return n == 3 && k == 2 }), "series 1 (DTI)", "1 of the 45", "slice 3", "only 8")
	wantIncomplete(t, without(func(_, k int) bool { return k == 2 }), "slices are missing: 1 of 5")
	// Each position lacks another volume, so the count of files divides evenly.
	wantIncomplete(t, without(func(n, k int) bool { return n == k }), "slices are missing", "has no image for volume")
}

func TestAMissingSliceOfAVolumeIsNotAnUnevenStack(t *testing.T) {
	instances := dicomtest.Series{Field: testField(t, "T1")}.Instances(t)
	wantIncomplete(t, folderOf(t, slices.Delete(instances, 1, 3)), "slices are missing: 2 of 5")
}

func TestASeriesShorterThanAnnouncedWarns(t *testing.T) {
	wantWarnings(t, load(t, Selection{}, folderOf(t, instancesOf(t, dicomtest.SiemensXA)[:8])), "announces 9 volumes and 8 are here")
	wantWarnings(t, load(t, Selection{}, changed(t, dicomtest.Philips, func(d *dicom.Dataset) { d.SetPrivate(philipsSlices, 60) })), "announces 60 slices and 5")
}

func TestAMissingMosaicWarns(t *testing.T) {
	wantWarnings(t, load(t, Selection{}, folderOf(t, slices.Delete(instancesOf(t, dicomtest.SiemensMosaic), 5, 6))), "announces 9 volumes and 8 are here")
}

func TestTwoEchoesInADiffusionSeriesWarn(t *testing.T) {
	instances := instancesOf(t, dicomtest.SiemensMosaic)
	instances[3].Set(dicom.EchoTime, 110)
	wantWarnings(t, load(t, Selection{}, folderOf(t, instances)), "different echo times")
}

func TestGradientsThatGiveNoTensor(t *testing.T) {
	inPlane := []volume.Gradient{{}}
	for n := range 12 {
		inPlane = append(inPlane, volume.Gradient{B: 1000, Direction: volume.Vec3{math.Cos(float64(n)), math.Sin(float64(n)), 0}})
	}
	opposed := testGradients()[:5]
	for _, g := range opposed {
		opposed = append(opposed, volume.Gradient{B: 2 * g.B, Direction: g.Direction.Scale(-1)})
	}
	for want, gradients := range map[string][]volume.Gradient{
		"directions, and it has 5": testGradients()[:7],
		"directions, and it has 3": inPlane,
		"directions, and it has 4": opposed,
	} {
		folder := folderOf(t, dicomtest.Series{Diffusion: diffusionOn(testGrid("axial", 1), gradients)}.Instances(t))
		wantError(t, refusal(t, Selection{Fields: []string{"FA", "MD"}}, folder), want)
		if s := scan(t, folder).Series[0]; !s.IsRoutineDWI() || !errors.Is(s.Problem, ErrIncomplete) || load(t, Selection{}, folder).Diffusion == nil {
			t.Errorf("%s: it gives no ADC, or does not wait for more: %v", want, s.Problem)
		}
	}
	weighted := diffusionOn(testGrid("axial", 1), filter(testGradients(), isDirected))
	wantIncomplete(t, folderOf(t, dicomtest.Series{Diffusion: weighted}.Instances(t)), "no reference volume (b=0")
}

func TestDuplicatesAreUsedOnce(t *testing.T) {
	for _, form := range []dicomtest.Form{dicomtest.Classic, dicomtest.SiemensMosaic, dicomtest.PhilipsEnhanced} {
		again := instancesOf(t, form)
		again = again[len(again)/2:]
		d := load(t, Selection{}, folderOf(t, instancesOf(t, form), again))
		sameDiffusion(t, d.Diffusion, testDiffusion())
		wantWarnings(t, d)

		for _, d := range again {
			d.Set(dicom.SOPInstanceUID, dicom.NewUID())
		}
		d = load(t, Selection{}, folderOf(t, instancesOf(t, form), again))
		sameDiffusion(t, d.Diffusion, testDiffusion())
		wantWarnings(t, d, "came twice under different UIDs")
	}
}

func TestOneUIDOnEveryInstanceMakesNoDuplicates(t *testing.T) {
	folder := changed(t, dicomtest.Classic, func(d *dicom.Dataset) { d.Set(dicom.SOPInstanceUID, "1.2.3") })
	d := load(t, Selection{}, folder)
	sameDiffusion(t, d.Diffusion, testDiffusion())
	if d.Source.Slices != nil {
		t.Error("images that cannot be told apart are offered for reference")
	}
}

func TestATruncatedFileIsNamedAndStopsOnlyItsSeries(t *testing.T) {
	whole := instancesOf(t, dicomtest.SiemensMosaic)[4].Part10()
	beforePixels := len(instancesOf(t, dicomtest.SiemensMosaic)[4].Delete(dicom.PixelData).Part10())
	for _, size := range []int{0, 100, 200, 500, beforePixels, len(whole) - 1} {
		study := t.TempDir()
		dicomtest.Series{Field: testField(t, "T1"), Number: 2}.Write(t, filepath.Join(study, "t1"))
		cut := dicomtest.Write(t, filepath.Join(study, "dti"), instancesOf(t, dicomtest.SiemensMosaic))[4]
		writeFile(t, cut, whole[:size])
		wantError(t, refusal(t, Selection{}, study), cut, map[bool]string{true: "empty", false: "truncated"}[size == 0])
		wantFields(t, load(t, Selection{Series: []string{"T1"}}, study), "T1")
	}
}

func TestASoundCopyMakesUpForATruncatedFile(t *testing.T) {
	instances := instancesOf(t, dicomtest.SiemensMosaic)
	folder, whole := folderOf(t, instances), instances[2].Part10()
	writeFile(t, filepath.Join(folder, "0-first-try"), whole[:len(whole)-9])
	d := load(t, Selection{}, folder)
	sameDiffusion(t, d.Diffusion, testDiffusion())
	wantWarnings(t, d, "a sound copy is used")
}

// ramp is linear in the position, so that interpolation must give it back.
func ramp(p volume.Vec3) float64 { return 9000 + 100*p[0] + 70*p[1] + 30*p[2] }

// stackAt returns a series of the ramp whose slices start at the given voxels of the test grid.
func stackAt(t *testing.T, corners ...volume.Vec3) string {
	t.Helper()
	var instances []*dicom.Dataset
	for n, corner := range corners {
		slice := volume.Field{Name: "ramp", Grid: testGrid("axial", 1)}
		slice.Grid.Size[2] = 1
		slice.Grid.Affine = slice.Grid.Affine.Mul(volume.NewAffine(volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}, corner))
		for index := range slice.Grid.Len() {
			slice.Data = append(slice.Data, float32(ramp(slice.Grid.Position(slice.Grid.Coords(index)))))
		}
		instances = append(instances, dicomtest.Series{Field: &slice}.Instances(t)[0].Set(dicom.SOPInstanceUID, fmt.Sprint("2.25.5.", n)))
	}
	return folderOf(t, instances)
}

func TestUnevenAndTiltedStacksAreResampled(t *testing.T) {
	for warning, corners := range map[string][]volume.Vec3{
		"between 3 and 4.8 mm apart": {{0, 0, 0}, {0, 0, 1}, {0, 0, 2}, {0, 0, 3.6}, {0, 0, 5.2}},
		"tilted by 19.7°":            {{0, 0, 0}, {0.2, -0.4, 1}, {0.4, -0.8, 2}, {0.6, -1.2, 3}, {0.8, -1.6, 4}},
	} {
		d := load(t, Selection{}, stackAt(t, corners...))
		wantWarnings(t, d, warning)
		field, exact := d.Fields[0], 0
		if a := field.Grid.Affine; math.Abs(a.Column(0).Dot(a.Column(2)))+math.Abs(a.Column(1).Dot(a.Column(2))) > 1e-9 || d.Source.Slices != nil {
			t.Errorf("%s: the grid is sheared, or claims to be the images'", warning)
		}
		for index, value := range field.Data {
			// Within half a pixel of an edge the value is that of the edge.
			off := math.Abs(float64(value) - ramp(field.Grid.Position(field.Grid.Coords(index))))
			if off > 220 {
				t.Fatalf("%s: voxel %d is off by %g", warning, index, off)
			} else if off < 0.5 {
				exact++
			}
		}
		if inner := 6 * 5 * 5; exact < inner {
			t.Errorf("%s: %d voxels have the ramp's value, want at least %d", warning, exact, inner)
		}
	}
}

func TestRoundedPositionsAreStillAnEvenStack(t *testing.T) {
	d := load(t, Selection{}, changed(t, dicomtest.Classic, func(d *dicom.Dataset) {
		p := d.Floats(dicom.ImagePositionPatient)
		d.Set(dicom.ImagePositionPatient, fmt.Sprintf(`%.2f\%.2f\%.2f`, p[0], p[1], p[2]))
	}))
	wantWarnings(t, d)
	if !d.Diffusion.Grid.Same(testDiffusion().Grid) || d.Source.Slices == nil {
		t.Errorf("got the grid %v", d.Diffusion.Grid)
	}
}

func TestStacksThatMakeNoVolume(t *testing.T) {
	wantError(t, refusal(t, Selection{}, stackAt(t, volume.Vec3{}, volume.Vec3{0, 0, 1}, volume.Vec3{0, 0, 12.5})), "between 3 and 34.5 mm apart, too unevenly")
	wantError(t, refusal(t, Selection{}, stackAt(t, volume.Vec3{}, volume.Vec3{9, 0, 1}, volume.Vec3{18, 0, 2})), "beside rather than above")
	wantError(t, refusal(t, Selection{}, stackAt(t, volume.Vec3{})), "single slice")
	// Two stations side by side are not two volumes of one place.
	wantError(t, refusal(t, Selection{}, stackAt(t, volume.Vec3{}, volume.Vec3{0, 0, 1}, volume.Vec3{9, 0, 0}, volume.Vec3{9, 0, 1})), "volume 2 lies 18.0 mm")

	n := 0.0
	fan := changed(t, dicomtest.Classic, func(d *dicom.Dataset) {
		n = math.Mod(n+0.1, 0.5)
		d.Set(dicom.ImageOrientationPatient, 1, 0, 0, 0, math.Cos(n), math.Sin(n))
	})
	wantError(t, refusal(t, Selection{}, fan), "different orientations")
	wantError(t, refusal(t, Selection{}, changed(t, dicomtest.Classic, func(d *dicom.Dataset) { d.Delete(dicom.ImagePositionPatient) })), "(0020,0032)")
	wantError(t, refusal(t, Selection{}, changed(t, dicomtest.Classic, func(d *dicom.Dataset) { d.Set(dicom.ImageOrientationPatient, 1, 0, 0, 1, 0, 0) })), "not two perpendicular")
}

func TestEchoesBecomeFields(t *testing.T) {
	short, long := testField(t, "PD"), testField(t, "PD+T2")
	instances := dicomtest.Series{Field: short}.Instances(t)
	for k, d := range (dicomtest.Series{Field: long, Description: "PD"}).Instances(t) {
		// The numbers put the later echo first on every other slice.
		instances = append(instances, d.Set(dicom.EchoTime, 120).Set(dicom.SOPInstanceUID, dicom.NewUID()).Set(dicom.InstanceNumber, 10-k%2*20))
	}
	d := load(t, Selection{}, folderOf(t, instances))
	wantFields(t, d, "PD_1", "PD_2")
	sameField(t, d.Fields[0], *short)
	sameField(t, d.Fields[1], *long)
}

func TestLossyImagesAreFlagged(t *testing.T) {
	d := load(t, Selection{}, changed(t, dicomtest.Classic, func(d *dicom.Dataset) { d.Set(dicom.LossyImageCompression, "01") }))
	if wantWarnings(t, d, "lossy"); !d.Source.Lossy {
		t.Error("the source is not marked")
	}
}

func TestALargeSeriesIsKeptOnTheDisk(t *testing.T) {
	defer func(limit int64) { spillBytes = limit }(spillBytes)
	spillBytes = 100
	temp := t.TempDir()
	c, err := Scanner{TempDir: temp}.Scan(t.Context(), folderOf(t, instancesOf(t, dicomtest.SiemensMosaic)))
	check(t, err)
	d, err := c.Load(t.Context(), Selection{})
	check(t, err)
	if store := d.signal.(*sliceStore); store.memory != nil {
		t.Error("the series is in memory")
	}
	sameDiffusion(t, d.Diffusion, testDiffusion())
	check(t, errors.Join(d.Close(), c.Close()))
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("%v is left behind", left)
	}
}

func TestAFileReplacedAfterTheScan(t *testing.T) {
	instances := instancesOf(t, dicomtest.Classic)
	paths := dicomtest.Write(t, t.TempDir(), instances)
	c := scan(t, paths...)
	implicit, err := instances[7].Encode(dicom.ImplicitVRLittleEndian)
	check(t, err)
	writeFile(t, paths[7], implicit)
	d, err := c.Load(t.Context(), Selection{})
	check(t, err)
	sameDiffusion(t, d.Diffusion, testDiffusion())

	writeFile(t, paths[7], instances[8].Set(dicom.ImageComments, "another slice").Part10())
	_, err = c.Load(t.Context(), Selection{})
	wantError(t, err, paths[7], "changed")
}

func TestAnObjectWithoutPixelsInASeriesOfImages(t *testing.T) {
	raw := dicomtest.Report().Set(dicom.SeriesInstanceUID, dicomtest.StudyUID+".1").Set(dicom.SeriesNumber, 0)
	d := load(t, Selection{}, folderOf(t, []*dicom.Dataset{raw}, instancesOf(t, dicomtest.Philips)))
	sameDiffusion(t, d.Diffusion, testDiffusion())
	if wantWarnings(t, d); d.Source.FrameOfReferenceUID != dicomtest.FrameOfReferenceUID || d.Source.Modality != "MR" {
		t.Errorf("got the source %+v", d.Source)
	}
}
