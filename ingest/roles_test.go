package ingest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/sys/sample"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

func routineFolder(t *testing.T, change func(study map[int][]*dicom.Dataset)) string {
	t.Helper()
	study := dicomtest.RoutineStudy(t, 8)
	change(study)
	return folderOf(t, slices.Collect(maps.Values(study))...)
}

func setAll(instances []*dicom.Dataset, tag dicom.Tag, values ...any) {
	for _, d := range instances {
		d.Set(tag, values...)
	}
}

// chosenIn writes each examination's roles as --roles does.
func chosenIn(t *testing.T, path string) string {
	t.Helper()
	var all []string
	for _, e := range Examinations(scan(t, path).Series) {
		var pairs []string
		for _, c := range e.Roles {
			pairs = append(pairs, c.Role+"="+strings.TrimPrefix(c.Series, dicomtest.StudyUID+"."))
		}
		all = append(all, strings.Join(pairs, ","))
	}
	return strings.Join(all, " | ")
}

func TestRolesOfARoutineStudy(t *testing.T) {
	type study = map[int][]*dicom.Dataset
	for name, c := range map[string]struct {
		change func(study)
		want   string
	}{
		"as sent":                      {func(study) {}, "T1=3,T1ce=13,T2=7,FLAIR=8,ADC=9"},
		"only a reformat of the T1":    {func(s study) { s[2], s[3] = nil, nil }, "T1ce=13,T1=4,T2=7,FLAIR=8,ADC=9"},
		"a slice of the T2 is missing": {func(s study) { s[7] = slices.Delete(s[7], 4, 5) }, "T1=3,T1ce=13,T2=6,FLAIR=8,ADC=9"},
		"the T1ce is a slab":           {func(s study) { s[13] = s[13][8:12] }, "T1=3,T2=7,FLAIR=8,ADC=9"},
		"contrast known by the time": {func(s study) {
			setAll(s[13], dicom.SeriesDescription, "Schädel 3D")
			setAll(s[10], dicom.ContrastBolusAgent, "Gadovist")
		}, "T1=3,T1ce=13,T2=7,FLAIR=8,ADC=9"},
		"a later examination merged in": {func(s study) { setAll(s[13], dicom.SeriesDate, "20200301") }, "T1=3,T2=7,FLAIR=8,ADC=9 | T1ce=13"},
		"a reformat made days later": {func(s study) {
			s[2], s[3] = nil, nil
			setAll(s[4], dicom.SeriesDate, "20200105")
		}, "T1ce=13,T1=4,T2=7,FLAIR=8,ADC=9"},
		"a b=1000 with a T2's timing": {func(s study) { setAll(s[7], dicom.DiffusionBValue, 1000.0) }, "T1=3,T1ce=13,T2=6,FLAIR=8,ADC=9"},
		"a dual-echo T2": {func(s study) {
			setAll(s[6], dicom.SeriesInstanceUID, dicomtest.StudyUID+".7")
			setAll(s[6], dicom.SeriesNumber, 7)
			setAll(s[6], dicom.EchoTime, 12)
		}, "T1=3,T1ce=13,T2=7,FLAIR=8,ADC=9"},
		"another patient": {func(s study) { setAll(s[8], dicom.PatientID, "OTHER") }, "T1=3,T1ce=13,T2=7,ADC=9 | FLAIR=8"},
		"the FLAIR is of the spine": {func(s study) {
			for _, d := range s[8] {
				at := d.Floats(dicom.ImagePositionPatient)
				d.Set(dicom.ImagePositionPatient, at[0], at[1], at[2]-200)
			}
		}, "T1=3,T1ce=13,T2=7,ADC=9"},
	} {
		if got := chosenIn(t, routineFolder(t, c.change)); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestRolesOfFiles(t *testing.T) {
	for want, names := range map[string][]string{
		"T1=anat/sub-1_run-2_T1w.nii,FLAIR=anat/sub-1_FLAIR.nii,ADC=dwi/sub-1_ADC.nii": {
			"anat/sub-1_run-1_T1w.nii", "anat/sub-1_run-2_T1w.nii", "anat/sub-1_FLAIR.nii", "anat/sub-1_space-T1w_mask.nii", "dwi/sub-1_ADC.nii"},
		"FLAIR=baseline_flair.nii | T1=followup_t1.nii": {"baseline_flair.nii", "followup_t1.nii"},
		"T1=case7_t1.nii | T2=case8_t2.nii":             {"case7_t1.nii", "case8_t2.nii"},
		"T1=a/t1.nii | T2=b/t2.nii":                     {"a/t1.nii", "b/t2.nii"},
	} {
		files := map[string][]byte{}
		for _, name := range names {
			files[name] = niftiOf(t, 1)
		}
		if got := chosenIn(t, writeFiles(t, files)); got != want {
			t.Errorf("%s, want %s", got, want)
		}
	}
}

func TestAWholeRoutineStudyIsLoadedByRole(t *testing.T) {
	d := load(t, Selection{}, routineFolder(t, func(map[int][]*dicom.Dataset) {}))
	wantFields(t, d, "T1", "T1ce", "T2", "FLAIR", "ADC")
	if median := sample.Quantile(d.Fields[4].Data, 0.5); median < 0.65e-3 || median > 0.95e-3 || d.Source.SeriesNumber != dicomtest.RoutineT1 {
		t.Errorf("the median ADC is %g, on the grid of series %d", median, d.Source.SeriesNumber)
	}
	merged := routineFolder(t, func(s map[int][]*dicom.Dataset) { setAll(s[13], dicom.StudyInstanceUID, "2.25.9") })
	wantError(t, refusal(t, Selection{ByRole: true}, merged), "different examinations")
	wantError(t, refusal(t, Selection{Roles: []RoleChoice{{"T1", "9"}}}, merged), "cannot")
}

func TestMapsGetTheirUnits(t *testing.T) {
	for _, c := range []struct {
		role         string
		stored, want float32
	}{{"ADC", 800, 0.8e-3}, {"ADC", 0.8, 0.8e-3}, {"ADC", 0.8e-3, 0.8e-3}, {"FA", 900, 0.9}, {"FA", 0.9, 0.9}} {
		field := testField(t, "map")
		field.Data = slices.Repeat([]float32{c.stored}, len(field.Data))
		d := load(t, Selection{Roles: []RoleChoice{{c.role, "1"}}}, folderOf(t, dicomtest.Series{Field: field}.Instances(t)))
		if got := d.Fields[0].Data[0]; math.Abs(float64(got/c.want)-1) > 1e-3 {
			t.Errorf("%s stored as %g is %g", c.role, c.stored, got)
		}
	}
}

func TestATraceIsPlainVolumesUntilItsADCIsWanted(t *testing.T) {
	trace := diffusionOn(testGrid("axial", 1), []volume.Gradient{{}, {B: 1000}})
	for _, form := range []dicomtest.Form{dicomtest.Classic, dicomtest.SiemensMosaic, dicomtest.PhilipsEnhanced} {
		t.Run(fmt.Sprint(form), func(t *testing.T) {
			folder := folderOf(t, dicomtest.Series{Diffusion: trace, Description: "trace", Form: form}.Instances(t))
			plain := load(t, Selection{}, folder)
			if wantFields(t, plain, "trace_1", "trace_2"); len(plain.TraceMaps) != 3 {
				t.Errorf("it has %d maps", len(plain.TraceMaps))
			}
			got := load(t, Selection{Fields: []string{"ADC", "DWI"}}, folder).Diffusion
			if sameField(t, volumeOf(t, got, 1), volumeOf(t, trace, 1)); !slices.Equal(got.Gradients, trace.Gradients) {
				t.Errorf("got the gradients %v", got.Gradients)
			}
		})
	}
	part := func(number int) []*dicom.Dataset {
		return dicomtest.Series{Diffusion: diffusionOn(trace.Grid, trace.Gradients[number-1:number]), Number: number, Description: "part"}.Instances(t)
	}
	if d := load(t, Selection{Series: []string{"1,2"}, Fields: []string{"ADC"}}, folderOf(t, part(1), part(2))); !slices.Equal(d.Diffusion.Gradients, trace.Gradients) {
		t.Errorf("joined, it has the gradients %v", d.Diffusion.Gradients)
	}
	if d := load(t, Selection{}, writeFiles(t, map[string][]byte{"a.nii": niftiOf(t, 3), "a.bval": []byte("0 500 1000")})); len(d.Diffusion.Gradients) != 3 {
		t.Errorf("got the gradients %v", d.Diffusion.Gradients)
	}
}

func TestTheRoleThatIsGivenChoosesTheEcho(t *testing.T) {
	short, long := testField(t, "a"), testField(t, "ab")
	var instances []*dicom.Dataset
	for n, field := range []*volume.Field{short, long} {
		echo := dicomtest.Series{Field: field, Description: "echoes"}.Instances(t)
		setAll(echo, dicom.EchoTime, 5+20*n)
		for _, d := range echo {
			instances = append(instances, d.Set(dicom.SOPInstanceUID, dicom.NewUID()))
		}
	}
	dir := folderOf(t, instances)
	for name, want := range map[string]*volume.Field{"T1": short, "T1ce": short, "T2": long} {
		sameField(t, load(t, Selection{Roles: []RoleChoice{{name, "1"}}}, dir).Fields[0], *want)
	}
}
