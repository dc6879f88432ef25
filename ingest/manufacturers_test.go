package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

// changed returns a folder with the test series in one form, after a change to each instance.
func changed(t *testing.T, form dicomtest.Form, change func(*dicom.Dataset)) string {
	t.Helper()
	instances := instancesOf(t, form)
	for _, d := range instances {
		change(d)
	}
	return folderOf(t, instances)
}

func remove(d *dicom.Dataset, attributes ...dicom.Private) {
	for _, p := range attributes {
		d.Delete(d.Private(p).Tag)
	}
}

func anonymise(d *dicom.Dataset) {
	for _, e := range slices.Clone(d.Elements()) {
		if e.Tag.Group()%2 == 1 {
			d.Delete(e.Tag)
		}
	}
}

func TestAnonymisedSeriesAreRefusedWithTheMissingTags(t *testing.T) {
	for form, parts := range map[dicomtest.Form][]string{
		dicomtest.SiemensSlices:    {"directions are missing", "(0029,1010)", "(0019,100E)"},
		dicomtest.SiemensXAClassic: {"directions are missing", "export it as enhanced DICOM"},
		dicomtest.SiemensMosaic:    {"mosaic", "number of tiles", "(0019,100A)"},
		dicomtest.GE:               {"directions are missing", "(0043,1039)"},
		dicomtest.Philips:          {"directions are missing", "(2005,10B0)"},
		dicomtest.UIHGrid:          {"grid of slices", "(0065,1050)"},
	} {
		folder := changed(t, form, anonymise)
		wantError(t, refusal(t, Selection{}, folder), append(parts, "anonymisation")...)
		if s := scan(t, folder).Series[0]; s.Kind != KindDiffusion || s.Problem == nil || errors.Is(s.Problem, ErrIncomplete) {
			t.Errorf("%s is listed as %s with the problem %v", form, s.Kind, s.Problem)
		}
	}
}

func TestAMosaicOfAnUnknownMakerIsNotOneLargeSlice(t *testing.T) {
	folder := changed(t, dicomtest.SiemensMosaic, func(d *dicom.Dataset) { anonymise(d.Set(dicom.Manufacturer)) })
	wantError(t, refusal(t, Selection{}, folder), "number of tiles")
}

func TestSiemensXASplitIntoUnrelatedSeries(t *testing.T) {
	folder := changed(t, dicomtest.SiemensXAClassic, func(d *dicom.Dataset) {
		number, _ := d.Int(dicom.AcquisitionNumber)
		d.Set(dicom.SeriesInstanceUID, "2.25.7."+d.String(dicom.AcquisitionNumber)).Set(dicom.SeriesNumber, 10*number)
	})
	wantError(t, refusal(t, Selection{}, folder), "none of the 7 diffusion series", "export it as enhanced DICOM")
}

func TestSiemensPrefersTheCSAHeader(t *testing.T) {
	d := load(t, Selection{}, changed(t, dicomtest.SiemensMosaic, func(d *dicom.Dataset) {
		d.SetPrivate(siemensB, 3000).SetPrivate(siemensDirection, 1, 0, 0).SetPrivate(siemensTiles, 9)
	}))
	sameDiffusion(t, d.Diffusion, testDiffusion())
	if !strings.Contains(d.GradientSource, "CSA") {
		t.Errorf("the source is %q", d.GradientSource)
	}
}

func TestSiemensMosaicWithoutASoundCSAHeader(t *testing.T) {
	for name, change := range map[string]func(*dicom.Dataset){
		"removed": func(d *dicom.Dataset) { remove(d, siemensCSA) },
		"damaged": func(d *dicom.Dataset) { d.SetPrivate(siemensCSA, d.Private(siemensCSA).Value[:150]) },
	} {
		t.Run(name, func(t *testing.T) {
			// Sagittal slices usually run to the patient's left, against the cross product.
			want := diffusionOn(testGrid("sagittal", -1), testGradients())
			instances := dicomtest.Series{Form: dicomtest.SiemensMosaic, Diffusion: want}.Instances(t)
			for _, d := range instances {
				change(d)
			}
			d := load(t, Selection{}, folderOf(t, instances))
			sameDiffusion(t, d.Diffusion, want)
			wantWarnings(t, d, "check that the image is not mirrored")
		})
	}
}

func TestSiemensBMatrixStandsInForADirection(t *testing.T) {
	folder := changed(t, dicomtest.SiemensSlices, func(d *dicom.Dataset) {
		b, _ := d.Private(siemensB).Float()
		if g := d.Private(siemensDirection).Floats(); g != nil {
			d.SetPrivate(siemensBMatrix, b*g[0]*g[0]+2, b*g[0]*g[1], b*g[0]*g[2], b*g[1]*g[1]+1, b*g[1]*g[2], b*g[2]*g[2])
		}
		remove(d, siemensCSA, siemensDirection)
	})
	sameDiffusion(t, load(t, Selection{}, folder).Diffusion, testDiffusion())
}

func TestAReferenceKeepsItsSmallBValueAndDirection(t *testing.T) {
	gradients := testGradients()
	gradients[1], gradients[5] = volume.Gradient{B: 5, Direction: volume.Vec3{0, 0.6, 0.8}}, volume.Gradient{B: 2}
	for _, form := range []dicomtest.Form{dicomtest.SiemensMosaic, dicomtest.UIHGrid} {
		want := diffusionOn(testGrid("axial", 1), gradients)
		d := load(t, Selection{}, folderOf(t, dicomtest.Series{Form: form, Diffusion: want}.Instances(t)))
		sameDiffusion(t, d.Diffusion, want)
		if got := d.Diffusion.Gradients[1]; got.Direction.Dot(gradients[1].Direction) < 0.999 {
			t.Errorf("%s: the reference is %v", form, got)
		}
	}
}

func TestGEWithoutAPhaseDirectionWarns(t *testing.T) {
	d := load(t, Selection{}, changed(t, dicomtest.GE, func(d *dicom.Dataset) { d.Delete(dicom.InPlanePhaseEncodingDirection) }))
	wantWarnings(t, d, "(0018,1312)")
}

func TestGEFLAIRIsNotTakenForDiffusion(t *testing.T) {
	for _, sequence := range []string{`SE\IR`, ""} {
		flair := testField(t, "FLAIR")
		instances := dicomtest.Series{Form: dicomtest.GE, Field: flair}.Instances(t)
		for _, d := range instances {
			d.Set(dicom.ScanningSequence, sequence).SetPrivate(geB, 1000, 0, 0, 0)
			d.SetPrivate(geDirection[0], 1).SetPrivate(geDirection[1], 0).SetPrivate(geDirection[2], 0)
		}
		d := load(t, Selection{}, folderOf(t, instances))
		wantFields(t, d, "FLAIR")
		sameField(t, d.Fields[0], *flair)
	}
}

func TestPhilipsIndicesOrderVolumesWhateverTheInstanceNumbers(t *testing.T) {
	n := 0
	folder := changed(t, dicomtest.Philips, func(d *dicom.Dataset) {
		n++
		d.Set(dicom.InstanceNumber, n*17%46)
	})
	sameDiffusion(t, load(t, Selection{}, folder).Diffusion, testDiffusion())
}

func TestPhilipsKeepsTheDisplayedValue(t *testing.T) {
	for name, change := range map[string]func(*dicom.Dataset){
		"where the scale slope is 0": func(d *dicom.Dataset) { d.SetPrivate(philipsScaleSlope, 0) },
		"in a map":                   func(d *dicom.Dataset) { d.Set(dicom.ImageType, `DERIVED\PRIMARY\ADC_UNSPECIFIED\ADC\UNSPECIFIED`) },
	} {
		field := testField(t, "map")
		instances := dicomtest.Series{Form: dicomtest.Philips, Field: field}.Instances(t)
		for _, d := range instances {
			change(d.Set(dicom.RescaleSlope, 0.5).Set(dicom.RescaleIntercept, 10))
		}
		if got, want := load(t, Selection{}, folderOf(t, instances)).Fields[0].Data[3], field.Data[3]/2+10; got != want {
			t.Errorf("%s: got %g, want %g", name, got, want)
		}
	}
}

func TestPhilipsPrivatePositionIsTheLastResort(t *testing.T) {
	d := load(t, Selection{}, changed(t, dicomtest.PhilipsEnhanced, func(d *dicom.Dataset) {
		for _, groups := range d.Items(dicom.PerFrameFunctionalGroupsSequence) {
			groups.Delete(dicom.PlanePositionSequence)
		}
	}))
	wantWarnings(t, d, "half a voxel")
}

func TestPhaseAndADCImagesAreLeftOutOfADiffusionSeries(t *testing.T) {
	var extra []*dicom.Dataset
	for n, d := range instancesOf(t, dicomtest.Philips) {
		extra = append(extra, d.Set(dicom.SOPInstanceUID, fmt.Sprint("2.25.8.", n)).Set(dicom.ImageType, `ORIGINAL\PRIMARY\PHASE MAP\P\SE`))
		if n%9 == 1 {
			extra = append(extra, d.Clone().Set(dicom.SOPInstanceUID, fmt.Sprint("2.25.9.", n)).Set(dicom.ImageType, `DERIVED\PRIMARY\DIFFUSION\ADC`))
		}
	}
	d := load(t, Selection{}, folderOf(t, extra, instancesOf(t, dicomtest.Philips)))
	sameDiffusion(t, d.Diffusion, testDiffusion())
	wantWarnings(t, d, "5 trace or ADC images", "45 phase")
}

func TestCanonPrefersThePublicDirectionAndRecordsWhich(t *testing.T) {
	both := load(t, Selection{}, changed(t, dicomtest.Classic, func(d *dicom.Dataset) {
		d.Set(dicom.Manufacturer, "CANON_MEC").Set(dicom.ImageComments, "b=1000(1.000,0.000,0.000)")
	}))
	sameDiffusion(t, both.Diffusion, testDiffusion())
	comment := load(t, Selection{}, folderOf(t, instancesOf(t, dicomtest.Canon)))
	if !strings.Contains(both.GradientSource, "(0018,9089), in the patient's frame") || !strings.Contains(comment.GradientSource, "(0020,4000)") {
		t.Errorf("the sources are %q and %q", both.GradientSource, comment.GradientSource)
	}
}

func TestUIHPrefersItsPrivateDirection(t *testing.T) {
	for _, form := range []dicomtest.Form{dicomtest.UIHSlices, dicomtest.UIHGrid} {
		folder := changed(t, form, func(d *dicom.Dataset) { d.Set(dicom.DiffusionGradientOrientation, 0, 0, 1) })
		sameDiffusion(t, load(t, Selection{}, folder).Diffusion, testDiffusion())
	}
}

func TestPrivateTagsInAnotherBlock(t *testing.T) {
	for _, form := range dicomtest.Forms() {
		folder := changed(t, form, func(d *dicom.Dataset) {
			private := filter(d.Elements(), func(e dicom.Element) bool { return e.Tag.Group()%2 == 1 })
			anonymise(d)
			for _, e := range private {
				// A creator moves by 0x90 elements, and its block by as many blocks.
				if shift := map[bool]dicom.Tag{true: 0x90, false: 0x9000}[uint16(e.Tag) <= 0xFF]; e.VR == "SQ" {
					d.SetVR(e.Tag+shift, e.VR, e.Items)
				} else {
					d.SetVR(e.Tag+shift, e.VR, e.Value)
				}
			}
		})
		sameDiffusion(t, load(t, Selection{}, folder).Diffusion, testDiffusion())
	}
}

func TestMosaicFramesPastTheLimitOfSlicesAreRefused(t *testing.T) {
	const side, frames = 64, maxSlices/(64*64) + 1
	d := instancesOf(t, dicomtest.SiemensXA)[0]
	d.Set(dicom.ImageType, `ORIGINAL\PRIMARY\M\MOSAIC`).Set(dicom.Rows, side).Set(dicom.Columns, side).
		SetPrivate(dicom.Private{Group: 0x0019, Creator: "SIEMENS MR HEADER", Usual: 0x100A, VR: "US"}, side*side).
		Set(dicom.PerFrameFunctionalGroupsSequence, slices.Repeat(d.Items(dicom.PerFrameFunctionalGroupsSequence)[:1], frames)).
		Set(dicom.NumberOfFrames, frames).Set(dicom.PixelData, make([]byte, 2*side*side*frames))
	wantError(t, refusal(t, Selection{}, folderOf(t, []*dicom.Dataset{d})), ".dcm", "limit of 2000000 slices")
}

func TestADirectionTooShortToMeasureIsNone(t *testing.T) {
	for _, length := range []float64{1e-160, 1e-320} {
		if g := (dicomimage.Weighting{B: 1000, Direction: volume.Vec3{length, 0, 0}}).Gradient(); isDirected(g) {
			t.Errorf("a length of %g gives %v", length, g)
		}
	}
}
