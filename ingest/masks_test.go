package ingest

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// The scan that testdata/masks.py writes its masks for.
var (
	maskedGrid = volume.Grid{Size: [3]int{23, 9, 7}, Affine: volume.Affine{{1, 0, 0, -10}, {0, 2, 0, 5}, {0, 0, 3, 20}}}
	maskedScan = &Source{PatientID: "7", PatientName: "TEST^MASK", StudyUID: "1.2.3", FrameOfReferenceUID: "1.2.4"}
)

func writeMasks(t testing.TB) (dir string) {
	script, err := os.ReadFile("testdata/masks.py")
	if err != nil {
		t.Fatal(err)
	}
	dir = t.TempDir()
	testenv.Python(t, string(script), dir)
	return dir
}

func wantedLabels() volume.Mask {
	mask := volume.Mask{Grid: maskedGrid, Labels: make([]uint8, maskedGrid.Len())}
	for n := range mask.Labels {
		switch i, j, k := maskedGrid.Coords(n); {
		case i >= 2 && i < 9 && j >= 1 && j < 4 && k >= 1 && k < 3, i >= 20 && j >= 6 && k == 6:
			mask.Labels[n] = 1
		case i >= 12 && i < 15 && j >= 2 && j < 8 && k >= 2 && k < 5:
			mask.Labels[n] = 2
		}
	}
	return mask
}

func readMaskOn(t testing.TB, path string, grid volume.Grid) (*volume.Segments, []uint8, error) {
	catalog, err := Scan(t.Context(), path)
	if err != nil {
		return nil, nil, err
	}
	defer catalog.Close()
	mask, err := catalog.ReadMask(t.Context(), "", grid, maskedScan)
	if err != nil {
		return nil, nil, err
	}
	labels := make([]uint8, grid.Len())
	for n, segment := range mask.Segments {
		for _, run := range segment.Runs {
			for at := run.Start; at < run.End; at++ {
				labels[at] = uint8(n + 1)
			}
		}
	}
	return mask, labels, nil
}

func TestMasksOfOtherTools(t *testing.T) {
	dir := writeMasks(t)
	for name, warning := range map[string]string{
		"float.nii.gz": "", "large.nii.gz": "", "onehot.nii.gz": "", "turned.nii.gz": "", "freesurfer.mgz": "", "layers.seg.nrrd": "",
		"binary.dcm": "", "implicit.dcm": "", "deflated.dcm": "", "gapped.dcm": "", "rle.dcm": "", "rlepacked.dcm": "", "padded.dcm": "", "labelmap.dcm": "",
		"fine.nii.gz": "resampled", "clipped.nii.gz": "3 of its voxels", "fractional.dcm": "at least half", "moved.dcm": "frame of reference",
	} {
		mask, labels, err := readMaskOn(t, filepath.Join(dir, name), maskedGrid)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if !slices.Equal(labels, wantedLabels().Labels) {
			t.Errorf("%s: the voxels differ", name)
		}
		doubts := len(mask.Warnings)
		mask.Warnings = slices.DeleteFunc(mask.Warnings, func(w string) bool { return strings.Contains(w, "end on a byte") })
		if oneBit := strings.HasSuffix(name, ".dcm") && name != "fractional.dcm" && name != "labelmap.dcm"; oneBit != (doubts > len(mask.Warnings)) {
			t.Errorf("%s: the warning of frames that end within a byte is missing or needless", name)
		}
		if got := strings.Join(mask.Warnings, "\n"); !strings.Contains(got, warning) || len(mask.Warnings) != min(len(warning), 1) {
			t.Errorf("%s: warnings %q, want %q", name, got, warning)
		}
		switch first := mask.Segments[0]; {
		case strings.HasSuffix(name, ".dcm") && first.Name != "Ödem",
			name == "layers.seg.nrrd" && (first.Name != "Ödem" || first.Color != "#ff8000" || mask.Segments[1].Label != 2),
			name == "large.nii.gz" && first.Label != 1017:
			t.Errorf("%s: the first segment is %d, %q, %q", name, first.Label, first.Name, first.Color)
		}
	}

	for name, cause := range map[string]string{
		"elsewhere.nii.gz": "outside the scan", "probability.nii.gz": "probability map", "image.nii.gz": "is an image",
		"empty.nii.gz": "no voxel", "short.dcm": "does not hold", "stranger.dcm": "another patient",
	} {
		if _, _, err := readMaskOn(t, filepath.Join(dir, name), maskedGrid); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v, want %q", name, err, cause)
		}
	}

	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		oblique := volume.Grid{Size: [3]int{50, 40, 40}, Affine: volume.Affine{{-0.8, 0, 0, 20}, {0, 1, 0, -5}, {0, 0, 1.1, 10}}}
		for n := range 12 {
			oblique.Affine[n/4][n%4] += 0.1 * (random.Float64() - 0.5)
		}
		want := wantedLabels().Resample(oblique).Labels
		for _, name := range []string{"float.nii.gz", "binary.dcm"} {
			_, labels, err := readMaskOn(t, filepath.Join(dir, name), oblique)
			wrong := 0
			for n := range labels {
				if labels[n] != want[n] {
					wrong++
				}
			}
			// A centre within a thousandth of a voxel of a border may go either way.
			if err != nil || wrong > 5 {
				t.Fatalf("%s on %v: %d voxels are not the nearest, %v", name, oblique, wrong, err)
			}
		}
		if _, _, err := readMaskOn(t, filepath.Join(dir, "later.dcm"), oblique); err == nil || !strings.Contains(err.Error(), "register it") {
			t.Fatalf("a SEG of another study and grid: %v", err)
		}
	}
}

func FuzzSEG(f *testing.F) {
	dir := writeMasks(f)
	seeds, _ := filepath.Glob(filepath.Join(dir, "*.dcm"))
	// Content decides the format, so Slicer's segmentations are reached too.
	for _, seed := range append(seeds, filepath.Join(dir, "layers.seg.nrrd")) {
		content, err := os.ReadFile(seed)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		path := filepath.Join(t.TempDir(), "mask.dcm")
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		mask, _, err := readMaskOn(t, path, maskedGrid)
		if err != nil {
			return
		}
		for _, segment := range mask.Segments {
			for n, run := range segment.Runs {
				if run.Start >= run.End || run.Start/23 != (run.End-1)/23 || n > 0 && run.Start < segment.Runs[n-1].End {
					t.Fatalf("run %d is %v", n, run)
				}
			}
		}
	})
}
