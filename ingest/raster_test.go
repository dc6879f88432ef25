package ingest

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/volume"
)

// niftiOf returns the first volumes of the test series as a .nii file.
func niftiOf(t testing.TB, volumes int) []byte {
	t.Helper()
	var out bytes.Buffer
	series := testDiffusion()
	check(t, nifti.WriteFloat(&out, series.Grid, volumes, func(n int) ([]float32, error) { return volumeOf(t, series, n).Data, nil }, false))
	return out.Bytes()
}

// pairOf splits a .nii file into .hdr and .img.
func pairOf(nii []byte) (hdr, img []byte) {
	const headerSize, offsetAt, magicAt = 348, 108, 344
	hdr = slices.Clone(nii[:headerSize])
	clear(hdr[offsetAt:][:4])
	copy(hdr[magicAt:], "ni1")
	return hdr, nii[headerSize+4:]
}

func tablesOf(t testing.TB, gradients []volume.Gradient) (bval, bvec []byte) {
	t.Helper()
	var values, vectors bytes.Buffer
	check(t, fsl.WriteValues(&values, gradients))
	check(t, fsl.WriteVectors(&vectors, testDiffusion().Grid, gradients))
	return values.Bytes(), vectors.Bytes()
}

const nrrdHeader = "NRRD0004\ntype: uchar\ndimension: 3\nspace: LPS\nsizes: 2 2 2\nspace directions: (1,0,0) (0,1,0) (0,0,1)\nspace origin: (0,0,0)\nencoding: raw\n"

func writeFiles(t testing.TB, files map[string][]byte) string {
	t.Helper()
	dir := t.TempDir()
	for name, data := range files {
		writeFile(t, filepath.Join(dir, name), data)
	}
	return dir
}

// eachWayIn runs a test on files in a folder, and on the same in a zip.
func eachWayIn(t *testing.T, files map[string][]byte, test func(t *testing.T, input string)) {
	t.Helper()
	t.Run("folder", func(t *testing.T) { test(t, writeFiles(t, files)) })
	t.Run("zip", func(t *testing.T) { test(t, writeZip(t, filepath.Join(t.TempDir(), "in.zip"), files)) })
}

func TestTablesAreFoundBesideTheirImage(t *testing.T) {
	image := niftiOf(t, 9)
	hdr, img := pairOf(image)
	bval, bvec := tablesOf(t, testGradients())
	for name, files := range map[string]map[string][]byte{
		"by stem": {"Scan 1.nii": image, "scan 1.BVAL": bval, "Scan 1.bvec": bvec, "other.bval": nil, "Scan 1.json": nil, "t1.nii": niftiOf(t, 1)},
		"pair":    {"s/x.hdr": hdr, "s/x.img": img, "s/x.bval": bval, "s/x.bvec": bvec},
		"HCP":     {"data.nii": image, "bvals": bval, "bvecs": bvec, "grad_dev.nii": niftiOf(t, 8), "nodif_brain_mask.nii": niftiOf(t, 1)},
		"BIDS":    {"dataset_description.json": nil, "dwi.bval": bval, "dwi.bvec": bvec, "sub-1/dwi/sub-1_dwi.nii": image, "code/old.bval": nil},
		"no stem": {"image": image, "image.bval": bval, "image.bvec": bvec},
	} {
		t.Run(name, func(t *testing.T) {
			eachWayIn(t, files, func(t *testing.T, input string) {
				d := load(t, Selection{}, input)
				sameDiffusion(t, d.Diffusion, testDiffusion())
				if wantWarnings(t, d); d.Source != nil || d.Fields != nil {
					t.Errorf("got the source %v and %d fields", d.Source, len(d.Fields))
				}
			})
		})
	}
}

func TestTablesOfAnotherName(t *testing.T) {
	bval, bvec := tablesOf(t, testGradients())
	dir := writeFiles(t, map[string][]byte{"eddy.nii": niftiOf(t, 9), "raw.bval": bval, "raw.bvec": bvec})
	d := load(t, Selection{}, dir)
	sameDiffusion(t, d.Diffusion, testDiffusion())
	wantWarnings(t, d, "raw.bval")

	image := filepath.Join(dir, "eddy.nii")
	wantError(t, refusal(t, Selection{}, image), "9 volumes and no diffusion gradients", "--bval")
	d = load(t, Selection{Bval: filepath.Join(dir, "raw.bval"), Bvec: filepath.Join(dir, "raw.bvec")}, image)
	sameDiffusion(t, d.Diffusion, testDiffusion())
	wantWarnings(t, d)
}

func TestATraceVolumeIsDroppedFromNIfTI(t *testing.T) {
	gradients := testGradients()
	gradients[5] = volume.Gradient{B: 1000}
	bval, bvec := tablesOf(t, gradients)
	d := load(t, Selection{}, writeFiles(t, map[string][]byte{"a.nii": niftiOf(t, 9), "a.bval": bval, "a.bvec": bvec}))
	wantWarnings(t, d, "volume 6 has b=1000 but no direction")
	if sameField(t, volumeOf(t, d.Diffusion, 5), volumeOf(t, testDiffusion(), 6)); !sameGradient(d.Diffusion.Gradients[5], gradients[6]) {
		t.Errorf("got the gradients %v", d.Diffusion.Gradients)
	}
}

func TestBadRastersNameTheFileAndTheCause(t *testing.T) {
	image := niftiOf(t, 9)
	hdr, _ := pairOf(image)
	bval, bvec := tablesOf(t, testGradients())
	fewB, _ := tablesOf(t, testGradients()[:7])
	weightedB, weightedVectors := tablesOf(t, filter(testGradients(), isDirected))
	for want, files := range map[string]map[string][]byte{
		"Ann.bval: it has 7 b-values but the image has 9": {"Ann.nii": image, "Ann.bval": fewB, "Ann.bvec": bvec},
		"Ann.nii: it has b-values but no directions":      {"Ann.nii": image, "Ann.bval": bval},
		"Ann_dwi.nii: it has 9 volumes but no gradient":   {"Ann_dwi.nii": image},
		"Ann.nii: it has no reference volume":             {"Ann.nii": niftiOf(t, 7), "Ann.bval": weightedB, "Ann.bvec": weightedVectors},
		"Ann.nii: no volume has both a b-value above 50":  {"Ann.nii": image, "Ann.bval": []byte("1 0 1 1 1 0 1 1 0.25"), "Ann.bvec": bvec},
		"Ann.nii: the file is truncated: it ends":         {"Ann.nii": image[:len(image)-1], "Ann.bval": bval, "Ann.bvec": bvec},
		"Ann.nii: the file is truncated":                  {"Ann.nii": image[:2], "t1.nii": niftiOf(t, 1)},
		"Ann.nii: the file is empty":                      {"Ann.nii": nil},
		"Ann.hdr: ":                                       {"Ann.hdr": hdr},
	} {
		eachWayIn(t, files, func(t *testing.T, input string) {
			wantError(t, refusal(t, Selection{}, input), filepath.Join(input, want))
		})
	}
}

func TestNamedFilesAreFieldsInTheOrderGiven(t *testing.T) {
	hdr, img := pairOf(niftiOf(t, 1))
	dir := writeFiles(t, map[string][]byte{
		"z/T1.NII": niftiOf(t, 1), "a/t1.nii": niftiOf(t, 1), "pair.hdr": hdr, "pair.img": img, "echo.nii": niftiOf(t, 2),
		"cube.nrrd": []byte(nrrdHeader + "\nabcdefgh"), "notes.txt": []byte("notes"),
	})
	var paths []string
	for _, name := range []string{"z/T1.NII", "echo.nii", "pair.img", "pair.hdr", "notes.txt", "cube.nrrd", "a/t1.nii"} {
		paths = append(paths, filepath.Join(dir, name))
	}
	d := load(t, Selection{Fields: []string{"cube"}}, paths...)
	wantFields(t, d, "T1", "echo_1", "echo_2", "pair", "cube", "t1_2")
	sameField(t, d.Fields[2], volumeOf(t, testDiffusion(), 1))
	wantWarnings(t, d, "notes.txt is not DICOM")

	_, err := Scan(t.Context(), filepath.Join(dir, "absent.nii"))
	wantError(t, err, "cannot read", "absent.nii")
}

func TestAFolderOfRasters(t *testing.T) {
	files := map[string][]byte{
		"t1.nii": niftiOf(t, 1), "case_seg.nii": niftiOf(t, 1),
		"cube.nhdr": []byte(nrrdHeader + "data file: Voxels.raw\n"), "Voxels.raw": []byte("\x08\x00\x05\x00\x02\x00\x00\x00"),
	}
	eachWayIn(t, files, func(t *testing.T, input string) {
		d := load(t, Selection{}, input)
		wantFields(t, d, "cube", "t1")
		wantWarnings(t, d, "case_seg.nii, which holds labels")
		wantFields(t, load(t, Selection{Fields: []string{"T1", "case_seg"}}, input), "case_seg", "t1")
	})
}

func TestLabelsAreKnownByTheirValues(t *testing.T) {
	grid := testGrid("axial", 1)
	grid.Size = [3]int{41, 40, 41}
	// Only the last voxels tell, as after a scan's empty slices.
	ending := func(compress bool, last ...float32) []byte {
		var out bytes.Buffer
		data := append(make([]float32, grid.Len()-len(last)), last...)
		check(t, nifti.WriteFloat(&out, grid, 1, func(int) ([]float32, error) { return data, nil }, compress))
		return out.Bytes()
	}
	dir := writeFiles(t, map[string][]byte{
		"strokes.nii.gz": ending(true, 1, 255), "outline.nii": ending(false, 1, 2),
		"fa.nii.gz": ending(true, 1, 0.5), "t1.nii": ending(false, volumeOf(t, testDiffusion(), 0).Data...),
	})
	d := load(t, Selection{}, dir)
	wantFields(t, d, "fa", "t1")
	wantWarnings(t, d, "outline.nii, which holds labels", "strokes.nii.gz, which holds labels")
	wantFields(t, load(t, Selection{Fields: []string{"t1", "outline"}}, dir), "outline", "t1")
	wantFields(t, load(t, Selection{}, writeFiles(t, map[string][]byte{"steps.nii": ending(false, 1, 2)})), "steps")
}

func TestChannelsOfALongSeriesAreChosenByName(t *testing.T) {
	d := load(t, Selection{Fields: []string{"long_9", "long_2"}}, writeFiles(t, map[string][]byte{"long.nii": niftiOf(t, 9)}))
	wantFields(t, d, "long_2", "long_9")
	sameField(t, d.Fields[1], volumeOf(t, testDiffusion(), 8))
}

func TestSubjectsOfAFolderAreNotMixed(t *testing.T) {
	image := niftiOf(t, 1)
	wantError(t, refusal(t, Selection{}, writeFiles(t, map[string][]byte{"sub-1_T1w.nii": image, "sub-2_T2w.nii": image})), "several BIDS subjects")
	wantError(t, refusal(t, Selection{}, writeFiles(t, map[string][]byte{"ann/t1.nii": image, "bo/t1.nii": image})), "one subject's folder")

	dir := writeFiles(t, map[string][]byte{"sub-1/t1.nii": image, "sub-2/t2.nii": image})
	wantError(t, refusal(t, Selection{}, dir), "several BIDS subjects")
	wantError(t, refusal(t, Selection{Series: []string{"t1", "t2"}}, dir), "several BIDS subjects")
	wantError(t, refusal(t, Selection{}, filepath.Join(dir, "sub-1", "t1.nii"), filepath.Join(dir, "sub-2", "t2.nii")), "several BIDS subjects")
	wantFields(t, load(t, Selection{Series: []string{"t2"}}, dir), "t2")
}

func TestLinksAreFollowedOnce(t *testing.T) {
	dir := writeFiles(t, map[string][]byte{".store/object": niftiOf(t, 1)})
	if err := os.Symlink(filepath.Join(dir, ".store", "object"), filepath.Join(dir, "t1.nii")); err != nil {
		t.Skip(err)
	}
	check(t, os.Symlink(dir, filepath.Join(dir, "loop")))
	check(t, os.Symlink("nowhere", filepath.Join(dir, "notes.txt")))
	d := load(t, Selection{}, dir)
	wantFields(t, d, "t1")

	check(t, os.Symlink("nowhere", filepath.Join(dir, "t2.nii")))
	wantError(t, refusal(t, Selection{}, dir), "cannot read", "t2.nii")
}
