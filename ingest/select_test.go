package ingest

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

func fieldSeries(t *testing.T, number int, name string) []*dicom.Dataset {
	t.Helper()
	return dicomtest.Series{Field: testField(t, name), Number: number}.Instances(t)
}

// clutter is what a study has beside its volumes: a scout of three planes, a screenshot, a report and a private object.
func clutter(t *testing.T) []*dicom.Dataset {
	t.Helper()
	var all []*dicom.Dataset
	for pose := range poses {
		slice := volume.Field{Name: "overview", Grid: testGrid(pose, 1), Data: testField(t, "").Data}
		all = append(all, dicomtest.Series{Field: &slice, Number: 20}.Instances(t)[0].Set(dicom.SOPInstanceUID, dicom.NewUID()))
	}
	screenshot := fieldSeries(t, 21, "screen")[0].Set(dicom.SOPClassUID, dicom.SecondaryCapture).Delete(dicom.ImageOrientationPatient)
	colour := fieldSeries(t, 22, "colour FA")[0].Set(dicom.SamplesPerPixel, 3)
	private := fieldSeries(t, 23, "raw")[0].Set(dicom.SOPClassUID, "1.3.12.2.1107.5.9.1").Delete(dicom.PixelData)
	directory := dicom.New().Set(dicom.SOPClassUID, dicom.MediaStorageDirectory)
	return append(all, screenshot, colour, private, directory, dicomtest.Report())
}

func wholeStudy(t *testing.T) string {
	t.Helper()
	clinical := dicomtest.Series{Diffusion: diffusionOn(testGrid("axial", 1), testGradients()[:4]), Number: 9, Description: "stroke"}
	return folderOf(t, clutter(t), fieldSeries(t, 4, "FLAIR"), instancesOf(t, dicomtest.SiemensMosaic), fieldSeries(t, 3, "T1, post"),
		fieldSeries(t, 5, "FA"), clinical.Instances(t))
}

func TestAWholeStudySortsItselfOut(t *testing.T) {
	study := wholeStudy(t)
	var got []string
	for _, s := range scan(t, study).Series {
		got = append(got, fmt.Sprint(s.Number, " ", s.Kind, " ", s.Problem != nil))
	}
	want := []string{"1 diffusion false", "3 volume false", "4 volume false", "5 volume false", "9 diffusion true",
		"20 localizer false", "21 other false", "22 other false", "23 other false", "99 other false"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	d := load(t, Selection{}, study)
	sameDiffusion(t, d.Diffusion, testDiffusion())
	wantFields(t, d)
	wantWarnings(t, d, "left out: series 9 (stroke): a tensor needs at least six")
}

func TestSelectionsInAStudy(t *testing.T) {
	study := wholeStudy(t)
	for _, test := range []struct {
		sel       Selection
		diffusion bool
		fields    []string
	}{
		{Selection{Series: []string{"flair", "3,4", "T1, post"}}, false, []string{"FLAIR", "T1_ post"}},
		{Selection{Series: []string{dicomtest.StudyUID + ".5", "DTI"}}, true, []string{"FA_2"}},
		{Selection{Fields: []string{"FA", "MD", "RD"}}, true, nil},
		{Selection{Fields: []string{"FA", "flair"}}, true, []string{"FLAIR"}},
		{Selection{Fields: []string{"FLAIR", "T1_ post"}}, false, []string{"T1_ post", "FLAIR"}},
	} {
		d := load(t, test.sel, study)
		if wantFields(t, d, test.fields...); (d.Diffusion != nil) != test.diffusion {
			t.Errorf("%+v: diffusion is %v", test.sel, d.Diffusion)
		}
	}
	for key, want := range map[string]string{"T2": "series 4 (FLAIR)", "20": "localizer", "99": "no pixel data", "22": "colour"} {
		wantError(t, refusal(t, Selection{Series: []string{key}}, study), want)
	}
}

func TestAMapDoesNotSilentlyReplaceABrokenTensor(t *testing.T) {
	study := folderOf(t, instancesOf(t, dicomtest.Classic)[1:], fieldSeries(t, 5, "FA"))
	d := load(t, Selection{Fields: []string{"FA"}}, study)
	wantFields(t, d, "FA")
	wantWarnings(t, d, "left out: series 1 (DTI): slices are missing")
}

func TestWithoutDiffusionEveryVolumeIsTaken(t *testing.T) {
	d := load(t, Selection{}, folderOf(t, clutter(t), fieldSeries(t, 7, "T2"), fieldSeries(t, 2, "T1ce")))
	if wantFields(t, d, "T1ce", "T2"); d.Source.SeriesNumber != 2 {
		t.Errorf("the source is series %d", d.Source.SeriesNumber)
	}
	wantError(t, refusal(t, Selection{}, folderOf(t, clutter(t))), "no volume to analyse", "series 99 (Report)")
	wantError(t, refusal(t, Selection{}, t.TempDir()), "no DICOM, NIfTI, NRRD or other known image")
}

func TestAmbiguityIsRefused(t *testing.T) {
	second := dicomtest.Series{Diffusion: testDiffusion(), Number: 2}.Instances(t)
	twoDTI := folderOf(t, instancesOf(t, dicomtest.GE), second)
	wantError(t, refusal(t, Selection{}, twoDTI), "2 diffusion series", "series 2 (DTI)", "--series")
	wantError(t, refusal(t, Selection{Series: []string{"DTI"}}, twoDTI), "fits 2 series", dicomtest.StudyUID+".2")

	twoT1 := folderOf(t, fieldSeries(t, 1, "T1"), fieldSeries(t, 2, "T1"))
	wantError(t, refusal(t, Selection{}, twoT1), `several volumes named "T1"`)
	wantFields(t, load(t, Selection{Series: []string{"2", "1"}}, twoT1), "T1", "T1_2")

	var many []*dicom.Dataset
	for n := range maxFields + 1 {
		many = append(many, fieldSeries(t, n+1, fmt.Sprint("stack", n))...)
	}
	wantError(t, refusal(t, Selection{}, folderOf(t, many)), "9 volumes")
}

func TestPatientsAreNeverMixed(t *testing.T) {
	for name, other := range map[string]dicomtest.Series{
		"another ID":                    {PatientID: "OTHER-2", StudyUID: "2.25.2", Number: 2},
		"one anonymous ID, two names":   {PatientName: "Other^Person", StudyUID: "2.25.2", Number: 2},
		"another ID under the same UID": {PatientID: "OTHER-2"},
	} {
		t.Run(name, func(t *testing.T) {
			other.Field = testField(t, "T1")
			folder := folderOf(t, instancesOf(t, dicomtest.Classic), other.Instances(t))
			for _, sel := range []Selection{{}, {Series: []string{"DTI", "T1"}}, {Fields: []string{"FA", "T1"}}} {
				err := refusal(t, sel, folder)
				if wantError(t, err, "different patients"); strings.Contains(strings.ToLower(err.Error()), "other") || strings.Contains(strings.ToLower(err.Error()), "phantom") {
					t.Errorf("the message names a patient: %v", err)
				}
			}
			sameDiffusion(t, load(t, Selection{Series: []string{"DTI"}}, folder).Diffusion, testDiffusion())
		})
	}
}

func TestAnotherFrameOfReferenceWarns(t *testing.T) {
	later := dicomtest.Series{Field: testField(t, "T2"), Number: 2, StudyUID: "2.25.2", FrameOfReferenceUID: "2.25.3", PatientName: "PHANTOM^TEST^^"}
	d := load(t, Selection{}, folderOf(t, fieldSeries(t, 1, "T1"), later.Instances(t)))
	wantWarnings(t, d, "series 1 (T1) and series 2 (T2) have different frames of reference")

	stripped := slices.Concat(fieldSeries(t, 1, "T1"), later.Instances(t))
	for _, instance := range stripped {
		instance.Delete(dicom.FrameOfReferenceUID)
	}
	wantWarnings(t, load(t, Selection{}, folderOf(t, stripped)), "different frames of reference")
}

func TestSeriesAreJoinedOnlyOnRequestAndOnlyIfTheyAgree(t *testing.T) {
	grid := testGrid("axial", 1)
	weighted := dicomtest.Series{Form: dicomtest.Philips, Diffusion: diffusionOn(grid, filter(testGradients(), isDirected))}
	reference := dicomtest.Series{Form: dicomtest.Philips, Diffusion: diffusionOn(grid, []volume.Gradient{{}}), Number: 2, Description: "b0"}
	both := Selection{Series: []string{"1", "2"}}

	// The public slope differs between the scans, and the private one does not.
	rescaled := reference.Instances(t)
	for _, d := range rescaled {
		d.Set(dicom.RescaleSlope, 5)
	}
	folder := folderOf(t, weighted.Instances(t), rescaled)
	wantError(t, refusal(t, Selection{}, folder), "no reference volume (b=0", "choose both")
	d := load(t, both, folder)
	if got := d.Diffusion.Gradients; len(got) != 8 || got[7].B != 0 || d.Source.SeriesNumber != 2 {
		t.Fatalf("got the gradients %v, and series %d as the source", got, d.Source.SeriesNumber)
	}
	sameField(t, volumeOf(t, d.Diffusion, 6), volumeOf(t, weighted.Diffusion, 6))
	sameField(t, volumeOf(t, d.Diffusion, 7), volumeOf(t, reference.Diffusion, 0))

	anatomy := dicomtest.Series{Form: dicomtest.Philips, Diffusion: diffusionOn(testGrid("coronal", 1), []volume.Gradient{{}}), Number: 3, Description: "T1"}
	wantFields(t, load(t, Selection{Series: []string{"1,2,3"}}, folderOf(t, weighted.Instances(t), rescaled, anatomy.Instances(t))), "T1")

	for _, d := range rescaled {
		remove(d, philipsScaleSlope)
	}
	wantError(t, refusal(t, both, folderOf(t, weighted.Instances(t), rescaled)), "scaled differently")
	reference.Diffusion.Grid.Affine[0][3]++
	wantError(t, refusal(t, both, folderOf(t, weighted.Instances(t), reference.Instances(t))), "different grids")
}

func TestOneWeightedMosaicLoadsAsPlainVolumes(t *testing.T) {
	c := scan(t, folderOf(t, instancesOf(t, dicomtest.SiemensMosaic)[2:3]))
	v, err := c.LoadVolumes(t.Context(), Selection{})
	check(t, err)
	defer func() { check(t, v.Close()) }()
	data, err := v.Volume(0)
	check(t, err)
	sameField(t, volume.Field{Grid: v.Grid, Data: data}, volumeOf(t, testDiffusion(), 2))
	if v.Count != 1 || !slices.EqualFunc(v.Gradients, testGradients()[2:3], sameGradient) {
		t.Errorf("got %d volumes with the gradients %v", v.Count, v.Gradients)
	}
	_, err = scan(t, wholeStudy(t)).LoadVolumes(t.Context(), Selection{})
	wantError(t, err, "choose one with --series")
}

func TestIDsSurviveAMove(t *testing.T) {
	ids := func(root string) (all []string) {
		dicomtest.Write(t, root, instancesOf(t, dicomtest.GE))
		writeZip(t, filepath.Join(root, "upload.zip"), map[string][]byte{"a/t1.nii": niftiOf(t, 1), "b/t1.nii": niftiOf(t, 1)})
		for _, s := range scan(t, root).Series {
			all = append(all, s.ID)
		}
		return all
	}
	if got, want := ids(filepath.Join(t.TempDir(), "moved")), []string{dicomtest.StudyUID + ".1", "upload.zip/a/t1.nii", "upload.zip/b/t1.nii"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCancelling(t *testing.T) {
	folder := folderOf(t, instancesOf(t, dicomtest.Classic))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, scanErr := Scan(ctx, folder)
	_, loadErr := scan(t, folder).Load(ctx, Selection{})
	if !errors.Is(scanErr, context.Canceled) || !errors.Is(loadErr, context.Canceled) {
		t.Errorf("got %v and %v", scanErr, loadErr)
	}
}

func TestATruncatedReportStopsNothing(t *testing.T) {
	folder, report := folderOf(t, fieldSeries(t, 1, "T1")), dicomtest.Report().Part10()
	writeFile(t, filepath.Join(folder, "report"), report[:len(report)-1])
	d := load(t, Selection{}, folder)
	wantFields(t, d, "T1")
	wantWarnings(t, d, "report: the file is truncated")
}
