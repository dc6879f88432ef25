package main

import (
	"encoding/json"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/pipeline"
)

func TestAnalyzeWritesItsFolderAndLeavesNothingOfAnEarlierScan(t *testing.T) {
	t.Chdir(t.TempDir())
	head := coarseHead()
	dicomtest.Series{Diffusion: head.Diffusion}.Write(t, "study")
	invoke(t, 0, "analyze study --out out --points")
	var report pipeline.Report
	if err := json.Unmarshal([]byte(content(t, "out/report.json")), &report); err != nil {
		t.Fatal(err)
	}
	if len(report.Gradients) != len(head.Diffusion.Gradients) || report.Voxels == 0 || report.Parameters.Radius != 3 || len(report.Stages) < 3 {
		t.Errorf("report: %+v", report)
	}
	for _, name := range []string{"fields/FA.nii.gz", "fields/V1.nii.gz", "points/flat1_1.nii.gz", "points/flat2_0.nii.gz"} {
		content(t, filepath.Join("out", name))
	}
	if _, err := png.Decode(strings.NewReader(content(t, "out/plot.png"))); err != nil {
		t.Error(err)
	}

	put(t, "out/fields/notes.txt", "the user's own")
	putField(t, "t1.nii.gz", testSphere().Fields[0])
	invoke(t, 0, "analyze t1.nii.gz --out out")
	left, _ := filepath.Glob("out/*/*")
	if want := []string{filepath.FromSlash("out/fields/notes.txt"), filepath.FromSlash("out/fields/t1_gradient.nii.gz")}; !slices.Equal(left, want) {
		t.Errorf("the folder has %q, want %q", left, want)
	}
}

func TestNoCommandLosesAFileThatItRead(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "fluid.json", fluidBrushes)
	dicomtest.Series{Diffusion: coarseHead().Diffusion}.Write(t, "study")
	invoke(t, 0, "convert study --out scan/dwi.nii")
	invoke(t, 0, "analyze scan --out out")
	put(t, "own/fields/FA.nii.gz", content(t, "out/fields/FA.nii.gz"))
	put(t, "own/fields/ADC.nii.gz", content(t, "out/fields/ADC.nii.gz"))
	invoke(t, 0, "segment scan --brushes fluid.json --out mask.nii")
	for commandLine, input := range map[string]string{
		"analyze own/fields --roles auto --out own":                   "own/fields/FA.nii.gz",
		"import scan --mask mask.nii --out scan/dwi.bvec":             "scan/dwi.bvec",
		"analyze out/fields/FA.nii.gz out/fields/MD.nii.gz --out out": "out/fields/FA.nii.gz",
		"segment scan --brushes fluid.json --out scan/dwi.nii":        "scan/dwi.nii",
		"convert scan/dwi.nii --out scan/dwi.nii.gz":                  "scan/dwi.bval",
	} {
		before := content(t, input)
		if wantText(t, invoke(t, 1, commandLine), "also an input"); content(t, input) != before {
			t.Errorf("cipd %s changed %s", commandLine, input)
		}
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	t.Chdir(t.TempDir())
	files := dicomtest.Series{Diffusion: coarseHead().Diffusion}.Write(t, "study")
	invoke(t, 0, "convert study --out dwi.nii.gz")
	if err := os.Remove(files[len(files)/2]); err != nil {
		t.Fatal(err)
	}
	volumes := len(coarseHead().Diffusion.Gradients)
	put(t, "cut.nii.gz", content(t, "dwi.nii.gz")[:5000])
	put(t, "short.bval", "0 1000")
	put(t, "weighted.bval", strings.Repeat("1000 ", volumes))
	put(t, "same.bvec", strings.Repeat("1 0 0\n", volumes))
	put(t, "broken.json", "{\"version\": 1,\n\"fields\": [")
	put(t, "fluid.json", fluidBrushes)
	field := testSphere().Fields[0]
	putField(t, "a.nii.gz", field)
	far := field
	far.Grid.Affine[0][3] += 1000
	putField(t, "far.nii.gz", far)
	field.Data = slices.Repeat([]float32{7}, len(field.Data))
	putField(t, "flat.nii.gz", field)

	wantText(t, invoke(t, 0, "analyze dwi.nii.gz --bvec same.bvec --out single-direction"), "warning", "directions do not amount to a trace")
	for commandLine, want := range map[string][]string{
		"analyze cut.nii.gz --bval dwi.bval --bvec dwi.bvec --out o": {"cut.nii.gz", "truncated"},
		"analyze dwi.nii.gz --bval short.bval --out o":               {"short.bval", "2 b-values"},
		"analyze dwi.nii.gz --bval weighted.bval --out o":            {"reference"},
		"analyze study --out o":                                      {"missing"},
		"analyze a.nii.gz flat.nii.gz --out o":                       {"flat", "constant"},
		"analyze a.nii.gz far.nii.gz --out o":                        {"far", "overlap"},
		"analyze absent.nii --out o":                                 {"absent.nii"},
		"analyze a.nii.gz --fit quick --out o":                       {"quick", "montecarlo"},
		"analyze --out o":                                            {"analyze --help"},
		"segment dwi.nii.gz --brushes broken.json --out o.nii":       {"broken.json", "line 2"},
		"segment dwi.nii.gz --brushes fluid.json --out o.obj":        {"o.obj", ".seg.nrrd"},
		"segment dwi.nii.gz --brushes fluid.json --out dwi.nii.gz":   {"also an input"},
		"segment a.nii.gz --brushes fluid.json --out o.nii":          {"FA"},
	} {
		wantText(t, invoke(t, 1, commandLine), want...)
	}
	if written, _ := filepath.Glob("o*"); written != nil {
		t.Errorf("failed commands left %q", written)
	}
}
