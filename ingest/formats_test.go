package ingest

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// madeBy runs commands on the test series, as dwi.nii with its tables, and returns the files that they put into out/.
func madeBy(t *testing.T, commands ...string) map[string][]byte {
	t.Helper()
	bval, bvec := tablesOf(t, testGradients())
	dir := writeFiles(t, map[string][]byte{"dwi.nii": niftiOf(t, 9), "bval": bval, "bvec": bvec})
	check(t, os.Mkdir(filepath.Join(dir, "out"), 0o700))
	for _, line := range commands {
		words := strings.Fields(line)
		command := exec.CommandContext(t.Context(), testenv.Tool(t, words[0]), words[1:]...)
		command.Dir = dir
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, out)
		}
	}
	entries, err := os.ReadDir(filepath.Join(dir, "out"))
	check(t, err)
	files := map[string][]byte{}
	for _, entry := range entries {
		files[entry.Name()], err = os.ReadFile(filepath.Join(dir, "out", entry.Name()))
		check(t, err)
	}
	return files
}

func TestWhatMRtrixWritesIsTheSameSeries(t *testing.T) {
	for _, output := range []string{
		"out/a.mif", "out/a.mif.gz -strides -2,4,-3,1", "out/a.mih -strides 3,-1,2,4 -datatype float64be",
		"out/a.mif -datatype int16 -scaling 10,0.5",
		"out/a.nii -strides -3,1,2,4 -export_grad_mrtrix out/a.b",
		"out/a.mgz -export_grad_mrtrix out/a.b", "out/a.mgh -strides 2,-1,3,4 -export_grad_mrtrix out/a.b",
	} {
		t.Run(output, func(t *testing.T) {
			eachWayIn(t, madeBy(t, "mrconvert dwi.nii -fslgrad bvec bval "+output), func(t *testing.T, input string) {
				d := load(t, Selection{}, input)
				wantWarnings(t, d)
				if d.Diffusion.Grid.Len() != testDiffusion().Grid.Len() || len(d.Diffusion.Gradients) != 9 {
					t.Fatalf("got %+v", d.Diffusion)
				}
				for n, want := range testGradients() {
					sameField(t, volumeOf(t, d.Diffusion, n).Resample(testDiffusion().Grid), volumeOf(t, testDiffusion(), n))
					if got := d.Diffusion.Gradients[n]; !sameGradient(got, want) {
						t.Errorf("got the gradient %v, want %v", got, want)
					}
				}
			})
		})
	}
}

func TestAnMRtrixTableMayHaveAnyName(t *testing.T) {
	files := madeBy(t, "mrconvert dwi.nii -fslgrad bvec bval out/a.nii -export_grad_mrtrix out/encoding.b")
	eachWayIn(t, files, func(t *testing.T, input string) { wantWarnings(t, load(t, Selection{}, input), "encoding.b is used") })
	table := writeFile(t, filepath.Join(t.TempDir(), "table.txt"), files["encoding.b"])
	sameDiffusion(t, load(t, Selection{Grad: table}, writeFiles(t, map[string][]byte{"a.nii": niftiOf(t, 9)})).Diffusion, testDiffusion())
}

func TestAnMRtrixMaskOfBits(t *testing.T) {
	files := madeBy(t, "mrconvert dwi.nii -coord 3 0 -axes 0,1,2 one.mif", "mrcalc one.mif 101 -gt out/a.mif -datatype bit")
	want := volumeOf(t, testDiffusion(), 0)
	for n, value := range want.Data {
		want.Data[n] = min(max(value-101, 0), 1)
	}
	sameField(t, load(t, Selection{}, writeFiles(t, files)).Fields[0], want)
}

func TestWhatNibabelWritesAsMGZIsTheSameVolume(t *testing.T) {
	dir := writeFiles(t, map[string][]byte{"a.nii": niftiOf(t, 1)})
	testenv.Python(t, `import nibabel as n, sys
a = n.load(sys.argv[1] + "/a.nii")
for name in "a", "b": n.save(n.MGHImage(a.get_fdata().astype("i2"), a.affine), f"{sys.argv[1]}/{name}.mgz")`, dir)
	d := load(t, Selection{}, dir)
	wantFields(t, d, "a", "b")
	wantWarnings(t, d, "a.mgz, since")
	sameField(t, d.Fields[1], d.Fields[0])
}

func TestGzippedDICOMAndAnyPreamble(t *testing.T) {
	files := map[string][]byte{}
	for n, instance := range instancesOf(t, dicomtest.GE) {
		data := instance.Part10()
		copy(data, []string{"\x5c\x01\x00\x00", "NRRD0004\n", "\x1f\x8b\x08", "mrtrix image\n", "PK\x03\x04"}[n%5])
		if n%2 == 0 {
			var packed bytes.Buffer
			stream := gzip.NewWriter(&packed)
			_, _ = stream.Write(data)
			check(t, stream.Close())
			data = packed.Bytes()
		}
		files[fmt.Sprint("IM", n)] = data
	}
	eachWayIn(t, files, func(t *testing.T, input string) {
		sameDiffusion(t, load(t, Selection{}, input).Diffusion, testDiffusion())
	})
	_, err := Scanner{maxUnpacked: 2000}.Scan(t.Context(), writeFiles(t, files))
	wantError(t, err, "inflates to more than the limit")
	files["IM4"] = files["IM4"][:len(files["IM4"])-5]
	wantError(t, refusal(t, Selection{}, writeFiles(t, files)), "IM4", "truncated")
}

func TestImagesThatAreNotReadAreMentioned(t *testing.T) {
	files := map[string][]byte{"a.mnc.gz": nil, "b.PAR": nil, "c.img": nil, "notes.txt": nil}
	wantError(t, refusal(t, Selection{}, writeFiles(t, files)), "a.mnc.gz", "b.PAR", "c.img")
	files["t1.hdr"], files["t1.img"] = pairOf(niftiOf(t, 1))
	eachWayIn(t, files, func(t *testing.T, input string) { wantWarnings(t, load(t, Selection{}, input), "c.img; convert") })
}

func TestSubjectsWithoutBIDSNamesAreNotMixed(t *testing.T) {
	image := niftiOf(t, 1)
	files := map[string][]byte{"case7_t1.nii": image, "case7_t2.nii": image, "case8_flair.nii": image}
	eachWayIn(t, files, func(t *testing.T, input string) {
		wantError(t, refusal(t, Selection{}, input), "case7_t1.nii", "case8_flair.nii", "different subjects")
		wantWarnings(t, load(t, Selection{Fields: []string{"case7_t1", "case7_t2"}}, input))
		wantWarnings(t, load(t, Selection{Series: []string{"case7_t1", "case8_flair"}}, input), "different subjects")
	})
	wantWarnings(t, load(t, Selection{}, writeFiles(t, map[string][]byte{"ann_t1.nii": image, "bo_t2.nii": image})), "different subjects")
}

func TestSeriesOfOneNumberAndNameAreToldApart(t *testing.T) {
	first := dicomtest.Series{Diffusion: testDiffusion(), Number: 1}.Instances(t)
	second := dicomtest.Series{Diffusion: testDiffusion(), Number: 2}.Instances(t)
	for _, instance := range second {
		instance.Set(dicom.SeriesNumber, "1")
	}
	dir := folderOf(t, first, second)
	wantError(t, refusal(t, Selection{}, dir), "series 1 (DTI, ID "+dicomtest.StudyUID+".2)")
	if d := load(t, Selection{Series: []string{dicomtest.StudyUID + ".2"}}, dir); len(d.Files) != len(second) {
		t.Errorf("got %d files, want %d", len(d.Files), len(second))
	}
}

func TestConversionJoinsWhatAnalysisJoins(t *testing.T) {
	dir := folderOf(t, instancesOf(t, dicomtest.GE), dicomtest.Series{Form: dicomtest.GE, Diffusion: testDiffusion(), Number: 2}.Instances(t), fieldSeries(t, 3, "T1"))
	v, err := scan(t, dir).LoadVolumes(t.Context(), Selection{Series: []string{"1,2"}})
	check(t, err)
	defer v.Close()
	if v.Count != 18 || len(v.Gradients) != 18 {
		t.Fatalf("got %d volumes and %d gradients", v.Count, len(v.Gradients))
	}
	got := volume.Field{Grid: v.Grid}
	got.Data, err = v.Volume(11)
	check(t, err)
	sameField(t, got, volumeOf(t, testDiffusion(), 2))
	_, err = scan(t, dir).LoadVolumes(t.Context(), Selection{Series: []string{"1,3"}})
	wantError(t, err, "only diffusion series")
}
