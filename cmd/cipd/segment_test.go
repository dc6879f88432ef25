package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

func TestEveryWayInGivesOneMaskAndOnlyDICOMNamesThePatient(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "fluid.json", fluidBrushes)
	// Slices of 24×32 can carry a SEG.
	head := phantom.Head(phantom.HeadOptions{Seed: 1, Spacing: 7.2}).Diffusion
	dicomtest.Series{Diffusion: head}.Write(t, "classic")
	dicomtest.Series{Diffusion: head, Form: dicomtest.SiemensMosaic}.Write(t, "mosaic")
	invoke(t, 0, "convert classic --out dwi.nii.gz")

	printed := invoke(t, 0, "segment classic --brushes fluid.json --out a.nii.gz --out a.SEG.NRRD --out a.csv --out a.record.json --out a.dcm")
	wantText(t, printed, `warning: the feature "nothing" is empty`)
	invoke(t, 0, "segment mosaic --brushes fluid.json --out b.nii --out b.dcm --out b.csv --identify")
	invoke(t, 0, "segment dwi.nii.gz --brushes fluid.json --out new/c.nii.gz")
	for _, name := range []string{"a.SEG.NRRD", "b.nii", "new/c.nii.gz"} {
		if dice := overlap(readMask(t, "a.nii.gz"), readMask(t, name), 1); dice != 1 {
			t.Errorf("%s: Dice %.4f", name, dice)
		}
	}

	wantText(t, content(t, "a.csv"), "\n1,'=1+1,", "MD_median")
	wantText(t, content(t, "b.csv"), "\n"+dicomtest.PatientID+",1,")
	for _, name := range []string{"a.nii.gz", "a.SEG.NRRD", "a.csv", "a.record.json"} {
		if text := string(raster.Inflated([]byte(content(t, name)), 1<<20)); strings.Contains(strings.ToUpper(text), "PHANTOM") {
			t.Errorf("%s names the patient", name)
		}
	}

	own, _ := filepath.Glob("a-images/*")
	derived, _ := filepath.Glob("b-images/*")
	if len(own) != 0 || len(derived) != head.Grid.Size[2] {
		t.Errorf("%d derived images for classic slices, %d for a mosaic", len(own), len(derived))
	}
	for _, name := range append(derived, "a.dcm", "b.dcm") {
		file, err := dicom.ReadHeader(name)
		if err != nil || file.String(dicom.PatientID) != dicomtest.PatientID || file.String(dicom.StudyInstanceUID) != dicomtest.StudyUID {
			t.Errorf("%s is not in the patient's study: %v", name, err)
		}
	}
}

func TestRecordMakesTheMaskAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "brushes.json", testSphere().Brushes)
	for n, field := range testSphere().Fields {
		putField(t, "scan/"+field.Name+".nii.gz", field)
		putField(t, "other/"+field.Name+".nii.gz", phantom.Sphere(2).Fields[n])
	}
	invoke(t, 0, "segment scan --brushes brushes.json --radius 2 --fit montecarlo --out first.nii --out record.json")
	if printed := invoke(t, 0, "segment scan --brushes record.json --out again.nii"); strings.Contains(printed, "warning") {
		t.Error(printed)
	}
	if first := readMask(t, "first.nii").Labels; slices.Max(first) == 0 || !slices.Equal(first, readMask(t, "again.nii").Labels) {
		t.Error("the record gave another mask")
	}
	wantText(t, invoke(t, 0, "segment scan --brushes record.json --fit exact --out changed.nii"), "differs from the recorded one")
	wantText(t, invoke(t, 1, "segment other --brushes record.json --out wrong.nii"), "records another scan")
}
