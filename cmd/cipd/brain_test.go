package main

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

// The GE sample holds no head.
var makersWithHeads = []string{"canon", "philips", "siemens-mosaic", "siemens-xa", "toshiba", "uih"}

func millilitres(mask volume.Mask) float64 {
	return float64(bytes.Count(mask.Labels, []byte{1})) * mask.Grid.VoxelML()
}

// besideDwi2mask returns the Dice of a real head's brain region against MRtrix3's mask, and the seconds that finding each took.
func besideDwi2mask(t testing.TB, maker string) (dice, ours, theirs float64) {
	t.Helper()
	scan, peer, folder := testenv.Scan(t, "dwi", maker, "dicom.zip"), testenv.Tool(t, "dwi2mask"), t.TempDir()
	succeed := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	if run(t.Context(), []string{"convert", scan, "--out", filepath.Join(folder, "dwi.nii")}, t.Output(), t.Output()) != 0 {
		t.Fatal("the series was not converted")
	}
	command := exec.CommandContext(t.Context(), peer, "-quiet", "dwi.nii", "-fslgrad", "dwi.bvec", "dwi.bval", "mask.nii")
	command.Dir, command.Stderr = folder, t.Output()
	start := time.Now()
	succeed(command.Run())
	theirs = time.Since(start).Seconds()
	reference, err := pipeline.ReadMarks(t.Context(), filepath.Join(folder, "mask.nii"))
	succeed(err)

	analysed, err := pipeline.Run(t.Context(), pipeline.Request{Paths: []string{scan}}, nil)
	succeed(err)
	start = time.Now()
	labels, err := analysed.Result.Classify(t.Context(), wholeBrain(analysed.Result))
	succeed(err)
	ours = time.Since(start).Seconds()
	return overlap(labels.Mask(), reference, 1), ours, theirs
}

func TestBrainRegionAgreesWithDwi2mask(t *testing.T) {
	for _, maker := range makersWithHeads {
		t.Run(maker, func(t *testing.T) {
			dice, _, _ := besideDwi2mask(t, maker)
			if t.Logf("Dice %.4f", dice); dice < 0.93 {
				t.Error("want 0.93")
			}
		})
	}
}

func BenchmarkBrainRegion(b *testing.B) {
	for _, maker := range makersWithHeads {
		b.Run(maker, func(b *testing.B) {
			var dice, ours, theirs float64
			for b.Loop() {
				dice, ours, theirs = besideDwi2mask(b, maker)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(dice, "dice")
			b.ReportMetric(ours, "cipd-s")
			b.ReportMetric(theirs, "dwi2mask-s")
		})
	}
}

// No scan here has both a skull and raters' labels of its brain, so each is held against another contrast of its session.
func TestBrainRegionOfT1AgreesWithOtherContrasts(t *testing.T) {
	study := testenv.Scan(t, "dwi", "siemens-xa", "dicom.zip")
	for name, inputs := range map[string][2]string{
		"T1 and DWI":   {study + " --series 5", study},
		"T1 and FLAIR": {testenv.Scan(t, "visits", "second_t1.nii.gz"), testenv.Scan(t, "visits", "second_flair.nii.gz")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			wantText(t, invoke(t, 0, "brain "+inputs[0]+" --out t1.nii"), "Found the brain in")
			invoke(t, 0, "brain "+inputs[1]+" --out other.nii")
			t1 := readMask(t, "t1.nii")
			dice := overlap(readMask(t, "other.nii"), t1, 1)
			if t.Logf("%.0f mL, Dice %.3f", millilitres(t1), dice); dice < 0.9 {
				t.Error("want 0.9")
			}
		})
	}
}

func TestAStrippedScanKeepsAllOfItsTumour(t *testing.T) {
	folder := testenv.Scan(t, "brats", "TCIA01_201_1")
	t.Chdir(t.TempDir())
	wantText(t, invoke(t, 0, "brain "+filepath.Join(folder, "t2.nii.gz")+" --out brain.nii"), "already stripped")
	tumour, lost := readMask(t, filepath.Join(folder, "truth.nii.gz")), 0
	for n, label := range readMask(t, "brain.nii").Resample(tumour.Grid).Labels {
		if label == 0 && tumour.Labels[n] != 0 {
			lost++
		}
	}
	if lost > 0 {
		t.Errorf("%d voxels of the tumour lie outside the brain", lost)
	}
}

func TestARealScanWithoutAHeadHasNoBrain(t *testing.T) {
	scan := testenv.Scan(t, "dwi", "ge", "dicom.zip")
	t.Chdir(t.TempDir())
	wantText(t, invoke(t, 1, "brain "+scan+" --out brain.nii"), "dicom.zip", "size and shape of a human brain")
}

func TestLimitsAndMillimetresReachRecordsAndCohorts(t *testing.T) {
	t.Chdir(t.TempDir())
	head := coarseHead()
	dicomtest.Series{Diffusion: head.Diffusion}.Write(t, "cohort/one")
	put(t, "fluid.json", `{"version": 2, "fields": ["FA", "MD"], "features": [
		{"name": "fluid", "brushes": [{"on": "range", "field": "MD", "range": [0.002, 1]}], "limits": [{"brain": 1}]}]}`)
	invoke(t, 0, "segment cohort/one --brushes fluid.json --radius 10,5MM --out first.nii --out record.json")
	first := readMask(t, "first.nii")
	for n, label := range first.Resample(head.Truth.Grid).Labels {
		if label != 0 && head.Truth.Labels[n] == phantom.Eyeballs {
			t.Fatal("fluid within the brain takes an eye")
		}
	}
	wantText(t, content(t, "record.json"), `"radiusMM": 10.5`)
	if printed := invoke(t, 0, "segment cohort/one --brushes record.json --out again.nii"); strings.Contains(printed, "differs") {
		t.Error(printed)
	}
	invoke(t, 0, "segment cohort/one --brushes record.json --radius 2 --out voxels.nii")
	invoke(t, 0, "batch cohort --preset record.json --out batch")
	masks, _ := filepath.Glob("batch/one/*.nii.gz")
	if len(masks) != 1 || millilitres(first) == 0 || !slices.Equal(readMask(t, masks[0]).Labels, first.Labels) {
		t.Errorf("the cohort's %v is not the mask of %.0f mL", masks, millilitres(first))
	}
	for _, radius := range []string{"0mm", "4cm", "2.5", "99mm"} {
		wantText(t, invoke(t, 1, "analyze cohort/one --out never --radius "+radius), "radius")
	}
}
