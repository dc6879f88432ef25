package main

import (
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// writeTensors saves one field of tensors in every convention, on an oblique, right-handed grid, with NumPy's measures of it.
const writeTensors = `
import nibabel as nb, numpy as np
rng = np.random.default_rng(1)
shape = (9, 8, 7)
R = nb.eulerangles.euler2mat(.5, .3, -.4)
affine = nb.affines.from_matvec(R * [2, 2.5, 3], [5, -7, 11])
def save(name, data, intent=None):
    image = nb.Nifti1Image(data.astype("f4"), affine)
    if intent: image.header.set_intent(1005, (3,))
    nb.save(image, name)
V = np.linalg.qr(rng.normal(size=shape + (3, 3)))[0]
L = rng.uniform([1.2e-3, .5e-3, .2e-3], [1.8e-3, .8e-3, .4e-3], shape + (3,))
D = (V * L[..., None, :]) @ V.swapaxes(3, 4)
MD = L.mean(3)
FA = np.sqrt(1.5 * ((L - MD[..., None]) ** 2).sum(3) / (L ** 2).sum(3))
save("want.nii", np.concatenate([np.stack([FA, MD, L[..., 1:].mean(3), L[..., 0]], 3), V[..., 0]], 3))
along = lambda axes: axes.T @ D @ axes
lower, upper = np.tril_indices(3), np.triu_indices(3)
fsl = along(R * [-1, 1, 1])[..., upper[0], upper[1]]
save("symmatrix.nii", along(R)[..., None, lower[0], lower[1]], True)
save("lower-in-um.nii.gz", 1000 * along(R)[..., lower[0], lower[1]])
save("fsl.nii.gz", fsl)
save("mislabelled.nii", fsl[..., None, :], True)
save("mrtrix.nii", D[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])
echoes = rng.uniform(1e-3, 2e-3, shape + (1,)) * np.exp(-np.arange(6.))
save("echoes.nii", echoes)
save("tensor.nii", rng.normal(0, 1e-3, shape + (6,)))
save("dt.nii", np.ones(shape + (1,)) * [1e-3, 0, .5e-3, .4e-3, 0, 1e-3])
lps, frame = np.diag([-1., -1, 1]), nb.eulerangles.euler2mat(1, .2, .7)
vectors = lambda columns: " ".join("(%g,%g,%g)" % tuple(c) for c in columns.T)
M = along(lps @ frame)
for name, kind, data in (("slicer", "3D-matrix", M.reshape(shape + (9,))),
        ("teem-dti", "3D-masked-symmetric-matrix", np.concatenate([np.ones(shape + (1,)), M[..., upper[0], upper[1]]], 3))):
    open(name + ".nrrd", "wb").write(f"""NRRD0005
type: float
dimension: 4
space: left-posterior-superior
sizes: {data.shape[3]} 9 8 7
space directions: none {vectors(lps @ affine[:3, :3])}
kinds: {kind} domain domain domain
endian: little
encoding: raw
space origin: {vectors(lps @ affine[:3, 3:])}
measurement frame: {vectors(frame)}

""".encode() + data.astype("<f4").transpose(2, 1, 0, 3).tobytes())
`

func TestFittedTensorsGiveTheirMeasuresInEveryConvention(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Python(t, writeTensors)
	if out, err := exec.CommandContext(t.Context(), testenv.Tool(t, "mrconvert"), "mrtrix.nii", "-strides", "-3,2,4,1", "mrtrix.mif").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	header := must(nifti.ReadHeader("want.nii"))
	image := must(header.Open())
	defer image.Close()
	var want [7][]float32
	for n := range want {
		want[n] = must(image.Channel(n))
	}
	for file, says := range map[string]string{
		"symmatrix.nii": "V1 is mirrored", "lower-in-um.nii.gz": "µm²/ms", "fsl.nii.gz": "FSL's order", "mislabelled.nii": "its header says",
		"mrtrix.nii": "MRtrix3's order", "mrtrix.mif": "MRtrix3's order", "slicer.nrrd": "", "teem-dti.nrrd": "",
	} {
		wantText(t, invoke(t, 0, "analyze "+file+" --out out"), says)
		var got []func(volume.Vec3) float64
		for _, name := range strings.Fields("FA MD RD AD") {
			got = append(got, writtenField(name, 0))
		}
		got = append(got, writtenField("V1", 0), writtenField("V1", 1), writtenField("V1", 2))
		for index := range header.Grid.Len() {
			at, along := header.Grid.Position(header.Grid.Coords(index)), 0.0
			for n, field := range got {
				if n >= 4 {
					along += field(at) * float64(want[n][index])
				} else if math.Abs(field(at)/float64(want[n][index])-1) > 1e-3 {
					t.Fatalf("%s: measure %d is %g, want %g", file, n, field(at), want[n][index])
				}
			}
			if math.Abs(along) < 0.999 {
				t.Fatalf("%s: V1 has the cosine %g with the true one", file, along)
			}
		}
	}

	wantText(t, invoke(t, 1, "analyze tensor.nii --out out"), "in no known order")
	wantText(t, invoke(t, 1, "analyze dt.nii --out out"), "do not tell whether")
	invoke(t, 0, "analyze echoes.nii --out out")
	wantText(t, content(t, "out/report.json"), `"echoes_6"`)
	invoke(t, 0, "analyze fsl.nii.gz --fields fsl_1,fsl_4 --out out")
	wantText(t, content(t, "out/report.json"), `"fsl_4"`)
}
