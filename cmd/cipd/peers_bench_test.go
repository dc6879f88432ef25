//go:build linux

package main

import (
	"archive/zip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// BenchmarkBesidePeers times the whole of cipd analyze and a peer in turn, and gives the medians.
func BenchmarkBesidePeers(b *testing.B) {
	program := buildProgram(b)
	compare := func(b *testing.B, inputs []string, peer ...string) {
		var ours, theirs []float64
		for b.Loop() {
			ours = append(ours, timed(b, b.TempDir(), slices.Concat([]string{program, "analyze", "--out", "."}, inputs)...))
			theirs = append(theirs, timed(b, b.TempDir(), peer...))
		}
		slices.Sort(ours)
		slices.Sort(theirs)
		middle := len(ours) / 2
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(ours[middle], "cipd-s")
		b.ReportMetric(theirs[middle], "peer-s")
		b.ReportMetric(theirs[middle]/ours[middle], "times-as-fast")
	}
	b.Run("brats-numpy", func(b *testing.B) {
		script, err := filepath.Abs("../../scripts/reference/indexed_points.py")
		if err != nil {
			b.Fatal(err)
		}
		fields := bratsCase(b)
		compare(b, fields, append([]string{"/usr/bin/python3", "-B", script}, fields...)...)
	})
	b.Run("mosaic-dcm2niix-mrtrix3", func(b *testing.B) {
		testenv.Tool(b, "dwi2tensor")
		archive, err := zip.OpenReader(testenv.Scan(b, "dwi", "siemens-mosaic", "dicom.zip"))
		if err != nil {
			b.Fatal(err)
		}
		defer archive.Close()
		series := b.TempDir()
		if err := os.CopyFS(series, archive); err != nil {
			b.Fatal(err)
		}
		compare(b, []string{series}, "sh", "-ec", `dcm2niix -z n -f dwi -o . "$0"
			dwi2tensor dwi.nii tensor.mif -fslgrad dwi.bvec dwi.bval
			tensor2metric tensor.mif -fa FA.nii.gz -adc MD.nii.gz -rd RD.nii.gz`, series)
	})
}

func bratsCase(b *testing.B) (paths []string) {
	for _, name := range []string{"t1", "t1ce", "t2", "flair"} {
		paths = append(paths, testenv.Scan(b, "brats", "TCIA01_201_1", name+".nii.gz"))
	}
	return paths
}

// timed runs a program in dir and returns its seconds.
func timed(b *testing.B, dir string, args ...string) float64 {
	b.Helper()
	command := exec.CommandContext(b.Context(), args[0], args[1:]...)
	command.Dir = dir
	start := time.Now()
	if out, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%v: %v\n%s", args, err, out)
	}
	return time.Since(start).Seconds()
}
