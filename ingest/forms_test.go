package ingest

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// eachPose runs a test for the three planes, with the phase encoded along columns and along rows.
func eachPose(t *testing.T, form dicomtest.Form, test func(t *testing.T, series dicomtest.Series, pose string)) {
	for pose := range poses {
		for _, alongRows := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/%s/rows=%t", form, pose, alongRows), func(t *testing.T) {
				// Slices run against the normal in half of the cases.
				grid := testGrid(pose, map[bool]float64{false: 1, true: -1}[alongRows])
				test(t, dicomtest.Series{Form: form, Diffusion: diffusionOn(grid, testGradients()), PhaseAlongRows: alongRows}, pose)
			})
		}
	}
}

func TestEveryFormGivesItsVoxelsAndGradientsInRAS(t *testing.T) {
	for _, form := range dicomtest.Forms() {
		eachPose(t, form, func(t *testing.T, series dicomtest.Series, pose string) {
			d := load(t, Selection{}, folderOf(t, series.Instances(t)))
			sameDiffusion(t, d.Diffusion, series.Diffusion)
			if form == dicomtest.Canon && (pose != "axial" || series.PhaseAlongRows) {
				wantWarnings(t, d, "certain only for axial")
			} else {
				wantWarnings(t, d)
			}
			if d.GradientSource == "" {
				t.Error("the source of the directions is not recorded")
			}
		})
	}
}

// The fixtures and the reader could share a mistake, so a converter that is checked on real scanners reads them too.
func TestFormsMeanTheSameToDcm2niix(t *testing.T) {
	dcm2niix := testenv.Tool(t, "dcm2niix")
	for _, form := range []dicomtest.Form{dicomtest.GE, dicomtest.Canon, dicomtest.SiemensMosaic, dicomtest.UIHGrid, dicomtest.Philips} {
		eachPose(t, form, func(t *testing.T, series dicomtest.Series, pose string) {
			if logical := form == dicomtest.GE || form == dicomtest.Canon; logical && pose == "coronal" && series.PhaseAlongRows {
				t.Skip("dcm2niix had this case wrong until 2025")
			}
			out := t.TempDir()
			if said, err := exec.CommandContext(t.Context(), dcm2niix, "-z", "n", "-f", "dwi", "-o", out, folderOf(t, series.Instances(t))).CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, said)
			}
			sameDiffusion(t, load(t, Selection{}, filepath.Join(out, "dwi.nii")).Diffusion, series.Diffusion)
		})
	}
}

func TestEveryFormSurvivesImplicitVR(t *testing.T) {
	for _, form := range dicomtest.Forms() {
		t.Run(string(form), func(t *testing.T) {
			implicit, unknown := t.TempDir(), t.TempDir()
			for n, d := range instancesOf(t, form) {
				bare, err := d.Encode(dicom.ImplicitVRLittleEndian)
				check(t, err)
				writeFile(t, filepath.Join(implicit, fmt.Sprint(n)), bare)
				// An archive that stored it so sends it on in explicit VR, with its private attributes as UN.
				stored, err := dicom.Parse(bare)
				check(t, err)
				writeFile(t, filepath.Join(unknown, fmt.Sprint(n)), stored.Part10())
			}
			sameDiffusion(t, load(t, Selection{}, implicit).Diffusion, testDiffusion())
			sameDiffusion(t, load(t, Selection{}, unknown).Diffusion, testDiffusion())
		})
	}
}

func TestEveryFormIsKnownWithoutItsManufacturer(t *testing.T) {
	for _, form := range []dicomtest.Form{dicomtest.GE, dicomtest.Philips, dicomtest.SiemensMosaic, dicomtest.UIHGrid} {
		instances := instancesOf(t, form)
		for _, d := range instances {
			d.Set(dicom.Manufacturer)
		}
		sameDiffusion(t, load(t, Selection{}, folderOf(t, instances)).Diffusion, testDiffusion())
	}
}

func TestEveryFormDropsItsTraceVolumeWithAWarning(t *testing.T) {
	withTrace := diffusionOn(testDiffusion().Grid, append(testGradients(), volume.Gradient{B: 1000}))
	for _, form := range dicomtest.Forms() {
		t.Run(string(form), func(t *testing.T) {
			d := load(t, Selection{}, folderOf(t, dicomtest.Series{Form: form, Diffusion: withTrace}.Instances(t)))
			sameDiffusion(t, d.Diffusion, testDiffusion())
			wantWarnings(t, d, "5 trace or ADC images")
		})
	}
}

func TestEveryFormGivesAField(t *testing.T) {
	for _, form := range dicomtest.Forms() {
		t.Run(string(form), func(t *testing.T) {
			field := testField(t, "T2")
			d := load(t, Selection{}, folderOf(t, dicomtest.Series{Form: form, Field: field}.Instances(t)))
			wantFields(t, d, "T2")
			sameField(t, d.Fields[0], *field)
		})
	}
}

func TestSourceSlicesAreTheFirstReferenceVolumeOnTheGrid(t *testing.T) {
	for _, form := range dicomtest.Forms() {
		t.Run(string(form), func(t *testing.T) {
			series := dicomtest.Series{Form: form, Diffusion: diffusionOn(testGrid("coronal", -1), testGradients())}
			instances := series.Instances(t)
			d := load(t, Selection{}, folderOf(t, instances))
			if form == dicomtest.SiemensMosaic || form == dicomtest.UIHGrid {
				if d.Source.Slices != nil {
					t.Error("tiles are offered as images")
				}
				return
			}
			grid, reference := d.Diffusion.Grid, volumeOf(t, d.Diffusion, 1)
			if len(d.Source.Slices) != grid.Size[2] || d.Source.PatientID != dicomtest.PatientID || d.Source.StudyUID != dicomtest.StudyUID {
				t.Fatalf("got the source %+v", d.Source)
			}
			for k, slice := range d.Source.Slices {
				across, down := volume.Vec3(slice.Orientation[:3]), volume.Vec3(slice.Orientation[3:])
				pixel := volume.Vec3(slice.Position).Add(across.Scale(4 * slice.Spacing[1])).Add(down.Scale(3 * slice.Spacing[0]))
				if off := pixel.FlipLPS().Sub(grid.Position(4, 3, k)).Norm(); off > 1e-6 {
					t.Errorf("slice %d is %g mm off the grid", k, off)
				}
				named := instances[slices.IndexFunc(instances, func(d *dicom.Dataset) bool { return d.String(dicom.SOPInstanceUID) == slice.SOPInstanceUID })]
				raw := named.Bytes(dicom.PixelData)[2*max(0, slice.Frame-1)*grid.Size[0]*grid.Size[1]:]
				// Enhanced Philips files double the samples of every other frame.
				if sample, want := float32(int(raw[0])+256*int(raw[1])), reference.Data[grid.Index(0, 0, k)]; sample != want && sample != 2*want {
					t.Errorf("slice %d names an image that starts with %g, not %g", k, sample, want)
				}
			}
		})
	}
}
