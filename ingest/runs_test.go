package ingest

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

// runOf returns the files of a NIfTI run whose volumes are all alike.
func runOf(t *testing.T, stem string, gradients []volume.Gradient, gain float32, sidecar string) map[string][]byte {
	t.Helper()
	data := volumeOf(t, testDiffusion(), 0).Data
	for n := range data {
		data[n] *= gain
	}
	var image bytes.Buffer
	check(t, nifti.WriteFloat(&image, testDiffusion().Grid, len(gradients), func(int) ([]float32, error) { return data, nil }, false))
	bval, bvec := tablesOf(t, gradients)
	return map[string][]byte{stem + ".nii": image.Bytes(), stem + ".bval": bval, stem + ".bvec": bvec, stem + ".json": []byte(sidecar)}
}

func together(a, b map[string][]byte) map[string][]byte {
	all := maps.Clone(a)
	maps.Copy(all, b)
	return all
}

var bothRuns = Selection{Series: []string{"a_dwi", "b_dwi"}}

func TestJoinedRunsAreMatchedInGain(t *testing.T) {
	first := runOf(t, "a_dwi", testGradients(), 1, "{}")
	d := load(t, bothRuns, writeFiles(t, together(first, runOf(t, "b_dwi", testGradients(), 1.6, "{}"))))
	wantWarnings(t, d, "1.6 times as bright")
	if f := d.Diffusion.Factors; len(f) != 18 || f[8] != 1 || math.Abs(float64(f[9])*1.6-1) > 1e-4 {
		t.Errorf("got the factors %v", f)
	}
	d = load(t, bothRuns, writeFiles(t, together(first, runOf(t, "b_dwi", testGradients(), 1.02, "{}"))))
	if wantWarnings(t, d); d.Diffusion.Factors != nil {
		t.Errorf("a drift of 2%% gives the factors %v", d.Diffusion.Factors)
	}
}

func TestSidecarsSayWhetherRunsAgree(t *testing.T) {
	first := runOf(t, "a_dwi", testGradients(), 1, `{"EchoTime": 0.08, "RepetitionTime": 8, "PhaseEncodingDirection": "j"}`)
	with := func(sidecar string) map[string][]byte {
		return together(first, runOf(t, "b_dwi", testGradients(), 1, sidecar))
	}
	eachWayIn(t, with(`{"EchoTime": 0.095}`), func(t *testing.T, input string) {
		wantError(t, refusal(t, bothRuns, input), "different echo times (80 and 95 ms)")
	})
	other := with(`{"EchoTime": 0.0804, "RepetitionTime": 4, "PhaseEncodingDirection": "j-"}`)
	wantWarnings(t, load(t, bothRuns, writeFiles(t, other)), "repetition times (8000 and 4000 ms)", "phase-encoding")
	wantWarnings(t, load(t, bothRuns, writeFiles(t, with("{"))), "b_dwi.json")
}

func TestARunOfReferencesIsSoundAndCanBeJoined(t *testing.T) {
	weighted := filter(testGradients(), isDirected)
	for _, c := range []struct{ references, main []volume.Gradient }{
		{make([]volume.Gradient, 8), weighted},
		{make([]volume.Gradient, 1), weighted},
		{make([]volume.Gradient, 8), testGradients()},
		{slices.Repeat([]volume.Gradient{{B: 60, Direction: volume.Vec3{1, 0, 0}}}, 8), weighted},
	} {
		folder := writeFiles(t, together(runOf(t, "a_dwi", c.references, 1, "{}"), runOf(t, "b_dwi", c.main, 1, "{}")))
		if d := load(t, bothRuns, folder); len(d.Diffusion.Gradients) != len(c.references)+len(c.main) || d.Fields != nil {
			t.Errorf("got the gradients %v and %d fields", d.Diffusion.Gradients, len(d.Fields))
		}
	}
	small := testGradients()
	for n := range small {
		small[n].B /= 1000
	}
	wantError(t, refusal(t, Selection{}, writeFiles(t, runOf(t, "dwi", small, 1, "{}"))), "check the units")
}

func TestReferencesMayBeWeightedByCrushers(t *testing.T) {
	gradients := testGradients()
	gradients[1].B, gradients[5] = 55, volume.Gradient{B: 65, Direction: volume.Vec3{0, 0, 1}}
	want := diffusionOn(testGrid("axial", 1), gradients)
	for _, input := range []string{folderOf(t, dicomtest.Series{Diffusion: want}.Instances(t)), writeFiles(t, runOf(t, "dwi", gradients, 1, "{}"))} {
		d := load(t, Selection{}, input)
		if wantWarnings(t, d); !slices.EqualFunc(d.Diffusion.Gradients, gradients, func(a, b volume.Gradient) bool { return a.B == b.B }) {
			t.Errorf("got the gradients %v", d.Diffusion.Gradients)
		}
	}
}

func TestVolumesWithASeriesUIDEachAreOneSeries(t *testing.T) {
	for form, files := range map[dicomtest.Form]int{dicomtest.SiemensXA: 1, dicomtest.SiemensXAClassic: 5, dicomtest.Toshiba: 5} {
		instances := instancesOf(t, form)
		for n, d := range instances {
			d.Set(dicom.SeriesInstanceUID, fmt.Sprintf("2.25.%d", 99-n/files))
		}
		d := load(t, Selection{}, folderOf(t, instances))
		sameDiffusion(t, d.Diffusion, testDiffusion())
		if wantWarnings(t, d, "different series UIDs"); d.Source.SeriesUID != "2.25.98" {
			t.Errorf("%s: the source is %s, and not the series of the first reference", form, d.Source.SeriesUID)
		}
	}
}

func TestGEReversedPolarityIsMirroredBack(t *testing.T) {
	pepolar := func(mode int, mirrored func(number int) bool) []*dicom.Dataset {
		instances := instancesOf(t, dicomtest.GE)
		for n, d := range instances {
			d.SetPrivate(privateTag("GEMS_ACQU_01", 0x0019109C, "LO"), "research/ABCD/epi_pepolar")
			d.SetPrivate(privateTag("GEMS_ACQU_01", 0x001910B3, "DS"), mode)
			if rows := slices.Collect(slices.Chunk(d.Bytes(dicom.PixelData), 2*7)); mirrored(n/5 + 1) {
				slices.Reverse(rows)
				d.Set(dicom.PixelData, slices.Concat(rows...))
			}
		}
		return instances
	}
	for mode, mirrored := range []func(int) bool{
		func(int) bool { return false }, func(int) bool { return true },
		func(number int) bool { return number%2 == 1 }, func(number int) bool { return number%2 == 0 },
	} {
		d := load(t, Selection{}, folderOf(t, pepolar(mode, mirrored)))
		sameDiffusion(t, d.Diffusion, testDiffusion())
		// Volume 2 is the first reference. A mask on its stored images would be mirrored.
		if (d.Source.Slices == nil) != mirrored(2) || len(d.Warnings) != min(mode, 1) {
			t.Errorf("mode %d: got %d source slices and the warnings %q", mode, len(d.Source.Slices), d.Warnings)
		}
	}
	wantError(t, refusal(t, Selection{}, folderOf(t, pepolar(7, func(int) bool { return false }))), "(0019,10B3)")
}

func TestGEShellsThatAreListedAreNotScaledAgain(t *testing.T) {
	instances := instancesOf(t, dicomtest.GE)
	for n, d := range instances {
		d.SetPrivate(privateTag("GEMS_PARM_01", 0x00431039, "IS"), testGradients()[n/5].B, 8, 0, 0)
	}
	sameDiffusion(t, load(t, Selection{}, folderOf(t, instances)).Diffusion, testDiffusion())
}

func TestConversionSaysThatDirectionsAreMissing(t *testing.T) {
	instances := instancesOf(t, dicomtest.Classic)
	for _, d := range instances {
		d.Delete(dicom.DiffusionGradientOrientation)
	}
	for _, part := range [][]*dicom.Dataset{instances, instances[:10]} {
		v, err := scan(t, folderOf(t, part)).LoadVolumes(t.Context(), Selection{})
		check(t, err)
		check(t, v.Close())
		if len(v.Warnings) != 1 || !strings.Contains(v.Warnings[0], "direction") {
			t.Errorf("got the warnings %q", v.Warnings)
		}
	}
}

func TestVolumesWithASeriesNumberEachAreOneSeries(t *testing.T) {
	instances := instancesOf(t, dicomtest.SiemensXA)
	for n, d := range instances {
		d.Set(dicom.SeriesInstanceUID, fmt.Sprintf("2.25.%d", 99-n)).Set(dicom.SeriesNumber, 5001+n)
	}
	folder := folderOf(t, instances)
	for _, keys := range [][]string{nil, {"5001,5002,5003"}, {"2.25.97"}} {
		d := load(t, Selection{Series: keys}, folder)
		sameDiffusion(t, d.Diffusion, testDiffusion())
		wantWarnings(t, d, "different series UIDs")
	}
	for n, d := range instances {
		d.Set(dicom.SeriesNumber, 10*n)
	}
	if got := len(scan(t, folderOf(t, instances)).Series); got != len(instances) {
		t.Errorf("volumes whose numbers lie apart make %d series", got)
	}
}

// Philips scales a trace image for display, and its reference by the private slope.
func TestJoinedTracesKeepTheirScaling(t *testing.T) {
	var runs [][]*dicom.Dataset
	for n, b := range []float64{500, 1000} {
		series := dicomtest.Series{Form: dicomtest.Philips, Number: n + 1, Diffusion: diffusionOn(testGrid("axial", 1), []volume.Gradient{{}, {B: b}})}
		run := series.Instances(t)
		for trace := 1; trace < len(run); trace += 2 {
			run[trace].Set(dicom.ImageType, `DERIVED\PRIMARY\DIFFUSION\ISOTROPIC`)
		}
		runs = append(runs, run)
	}
	dir := folderOf(t, runs...)
	alone := load(t, Selection{Series: []string{"1"}, Fields: []string{"ADC"}}, dir).Diffusion.Factors
	if len(alone) != 2 || alone[0] == alone[1] {
		t.Fatalf("one run has the factors %v", alone)
	}
	if joined := load(t, Selection{Series: []string{"1", "2"}, Fields: []string{"ADC"}}, dir).Diffusion.Factors; !slices.Equal(joined, slices.Repeat(alone, 2)) {
		t.Errorf("got the factors %v, want %v for each run", joined, alone)
	}
}
