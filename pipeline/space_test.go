package pipeline_test

import (
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
)

// The inputs are named after their sform and qform codes. That of 4-1-apart has its qform elsewhere.
const writeInSpaces = `
import sys, numpy as np, nibabel as nb
for name in sys.argv[2:]:
    image = nb.Nifti1Image(np.arange(1, 513, dtype="f4").reshape(8, 8, 8) ** 2, None)
    sform, qform = map(int, name.split("-")[:2])
    image.set_sform(np.diag([2, 2, 2, 1]), sform)
    image.set_qform(np.diag([-2 if "apart" in name else 2, 2, 2, 1]), qform)
    nb.save(image, f"{sys.argv[1]}/{name}.nii")
`

const readSpaces = `
import sys, gzip, zipfile, nibabel as nb
fields = zipfile.ZipFile(sys.argv[1] + "/fields.zip")
images = [nb.load(sys.argv[1] + "/mask.nii"), *(nb.Nifti1Image.from_bytes(gzip.decompress(fields.read(n))) for n in fields.namelist())]
print(*{f"{i.header['sform_code']}-{i.header['qform_code']}" for i in images}, end="")
`

func TestExportsOfAStoredAnalysisKeepTheSpaceOfItsInput(t *testing.T) {
	dir := t.TempDir()
	for name, want := range map[string]string{"4-4": "4-4", "2-1": "2-1", "5-0": "5-5", "0-3": "3-3", "4-1-apart": "4-4"} {
		testenv.Python(t, writeInSpaces, dir, name)
		scan, err := pipeline.Run(t.Context(), pipeline.Request{Paths: []string{filepath.Join(dir, name+".nii")}}, nil)
		check(err)
		check(scan.Save(filepath.Join(dir, "stored")))
		scan, err = pipeline.Open(filepath.Join(dir, "stored"))
		check(err)
		mask, err := scan.Segment(t.Context(), &analysis.Document{Version: 1, Fields: scan.Result.Options.Fields})
		check(err)
		for _, file := range []string{"mask.nii", "fields.zip"} {
			_, err = mask.Save(t.Context(), filepath.Join(dir, file))
			check(err)
		}
		if got := testenv.Python(t, readSpaces, dir); got != want {
			t.Errorf("an input with the codes %s gives %s, want %s", name, got, want)
		}
	}
}
