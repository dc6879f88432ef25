package main

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// lesionField is a noisy ball of about 400, in which the voxels within radius of a point off its centre have about 800.
func lesionField(seed, side int, radius float64) volume.Field {
	grid := volume.Grid{Size: [3]int{side, side, side}, Affine: volume.Affine{{2, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 2, 0}}}
	field, random := volume.Field{Grid: grid, Data: make([]float32, grid.Len())}, rand.New(rand.NewPCG(uint64(seed), 1))
	for n := range field.Data {
		at := grid.Position(grid.Coords(n)).Scale(0.5).Sub(volume.Vec3{1, 1, 1}.Scale(float64(side-1) / 2))
		if at.Norm() < 0.45*float64(side) {
			if field.Data[n] = float32(400 + 15*random.NormFloat64()); at.Sub(volume.Vec3{1.3, 0.6, 0.1}).Norm() < radius {
				field.Data[n] += 400
			}
		}
	}
	return field
}

func lesionVoxels(field volume.Field) string {
	return fmt.Sprint(len(slices.DeleteFunc(slices.Clone(field.Data), func(value float32) bool { return value < 600 })))
}

// lesionPreset selects the lesion in the first of fields.
func lesionPreset(fields ...string) string {
	names, _ := json.Marshal(fields)
	return fmt.Sprintf(`{"version": 1, "fields": %s, "features": [{"name": "lesion", "brushes": [{"on": "range", "field": %q, "range": [600, 1000]}]}]}`, names, fields[0])
}

// tableColumn returns each subject's cell in its first row.
func tableColumn(t *testing.T, results, column string) map[string]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(content(t, results+"/table.csv"), "\ufeff"))).ReadAll()
	if err != nil || !slices.Contains(rows[0], column) {
		t.Fatalf("no column %s in %s: %v", column, rows, err)
	}
	cells := map[string]string{}
	for _, row := range slices.Backward(rows[1:]) {
		cells[row[0]] = row[slices.Index(rows[0], column)]
	}
	return cells
}

func putMetaImage(t *testing.T, path string, field volume.Field) {
	size := field.Grid.Size
	file := bytes.NewBufferString(fmt.Sprintf("ObjectType = Image\nNDims = 3\nBinaryData = True\nBinaryDataByteOrderMSB = False\nTransformMatrix = 1 0 0 0 1 0 0 0 1\n"+
		"Offset = 0 0 0\nElementSpacing = 2 2 2\nDimSize = %d %d %d\nElementType = MET_FLOAT\nElementDataFile = LOCAL\n", size[0], size[1], size[2]))
	_ = binary.Write(file, binary.LittleEndian, field.Data)
	put(t, path, file.Bytes())
}

func TestAPresetFindsItsFieldsInEveryYearOfBraTS(t *testing.T) {
	t.Chdir(t.TempDir())
	// Each has T1, T1ce, T2, FLAIR and labels.
	years := map[string]string{
		"HGG/brats_2013_pat0001_1": "VSD.Brain.XX.O.MR_T1.54513 VSD.Brain.XX.O.MR_T1c.54514 VSD.Brain.XX.O.MR_T2.54515 VSD.Brain.XX.O.MR_Flair.54512 VSD.Brain_3more.XX.O.OT.54517",
		"LGG/Brats18_2013_11_1":    "*_t1 *_t1ce *_t2 *_flair *_seg",
		"TCGA-02-0006":             "*_1996.08.23_t1 *_1996.08.23_t1Gd *_1996.08.23_t2 *_1996.08.23_flair *_1996.08.23_GlistrBoost",
		"BraTS2021_00005":          "*_t1 *_t1ce *_t2 *_flair seg_t1ce",
		"BraTS-GLI-00002-000":      "*-t1n *-t1c *-t2w *-t2f *-seg",
	}
	var contrasts []volume.Field
	for n := range 5 {
		contrasts = append(contrasts, lesionField(n, 16, 2+0.7*float64(n)))
	}
	for subject, names := range years {
		for n, name := range strings.Fields(strings.ReplaceAll(names, "*", subject[strings.Index(subject, "/")+1:])) {
			if strings.HasPrefix(name, "VSD") {
				putMetaImage(t, fmt.Sprintf("brats/%s/%s/%[2]s.mha", subject, name), contrasts[n])
			} else {
				putField(t, fmt.Sprintf("brats/%s/%s.nii.gz", subject, name), contrasts[n])
			}
		}
	}
	put(t, "nnunet/dataset.json", `{"channel_names": {"0": "FLAIR", "1": "T1w", "2": "t1gd", "3": "T2w"}}`)
	for _, name := range []string{"BRATS_001", "BRATS_002"} {
		for channel, contrast := range []int{3, 0, 1, 2} {
			putField(t, fmt.Sprintf("nnunet/imagesTr/%s_000%d.nii.gz", name, channel), contrasts[contrast])
		}
		putField(t, "nnunet/labelsTr/"+name+".nii.gz", contrasts[4])
	}
	check := func(cohort string, subjects, contrast int, fields ...string) {
		t.Helper()
		put(t, "preset.json", lesionPreset(fields...))
		invoke(t, 0, "batch "+cohort+" --preset preset.json --out results")
		voxels, messages := tableColumn(t, "results", "voxels"), tableColumn(t, "results", "message")
		for subject, got := range voxels {
			if got != lesionVoxels(contrasts[contrast]) || len(voxels) != subjects || strings.Contains(messages[subject], "different subjects") {
				t.Errorf("with %s, %s of %d subjects has %s voxels: %s", fields, subject, len(voxels), got, messages[subject])
			}
		}
	}
	for cohort, subjects := range map[string]int{"brats": len(years), "nnunet": 2} {
		check(cohort, subjects, 1, "BraTS20_Training_001_t1ce")
		check(cohort, subjects, 3, "BraTS-GLI-00000-000-t2f", "BraTS-GLI-00000-000-t1n", "BraTS-GLI-00000-000-t2w")
		check(cohort, subjects, 0, "T1", "T1ce", "T2", "FLAIR")
	}
	put(t, "nnunet/dataset.json", `{"channel_names": {"0": "FLAIR",}}`)
	wantText(t, invoke(t, 1, "batch nnunet --preset preset.json --out broken"), "dataset.json: invalid character")
	put(t, "nnunet/dataset.json", `{"channel_names": {"0": "MRI", "1": "MRI", "2": "MRI", "3": "MRI"}}`)
	wantText(t, invoke(t, 1, "batch nnunet --preset preset.json --out results"), "2 of 2 subjects failed")
	check("nnunet/imagesTr", 2, 1, "BRATS_001_0002")
	check("nnunet/imagesTr", 2, 2, "BRATS_001_0003", "BRATS_001_0000")
}

func TestASubjectIsNeverComputedFromAnothersFile(t *testing.T) {
	t.Chdir(t.TempDir())
	first, second := lesionField(1, 16, 2), lesionField(2, 16, 4)
	put(t, "preset.json", lesionPreset("case1_t1"))
	for path, field := range map[string]volume.Field{"case1/case1": first, "case2/case1": first, "case2/case2": second, "case3/case1": first, "case4/seg": first} {
		putField(t, "cohort/"+path+"_t1.nii.gz", field)
	}
	wantText(t, invoke(t, 1, "batch cohort --preset preset.json --out cohort/results"), "case3: failed: files that are named after another subject")
	wantStatuses(t, "case1:done case2:done case3:failed case4:failed")
	if got := tableColumn(t, "cohort/results", "voxels")["case2"]; got != lesionVoxels(second) {
		t.Errorf("case2 has %s voxels", got)
	}
	wantText(t, tableColumn(t, "cohort/results", "message")["case2"], "left out", "case1_t1.nii.gz")
}

func TestAPresetWithoutAScaleWarnsAndFlagsNobody(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "preset.json", lesionPreset("t1"))
	putField(t, "cohort/case1/t1.nii.gz", lesionField(1, 16, 3))
	putField(t, "cohort/case2/t1.nii.gz", lesionField(2, 16, 3))
	said := invoke(t, 0, "batch cohort --preset preset.json --out results")
	if flags := tableColumn(t, "results", "flags"); flags["case1"] != "" {
		t.Error(flags)
	}
	wantText(t, tableColumn(t, "results", "message")["case1"], "no scale")
	report := content(t, "results/report.html")
	if wantText(t, report, "<b>0</b> flagged"); strings.Count(said, "no scale") != 1 || strings.Count(report, "no scale") != 1 {
		t.Errorf("the command and the report must each warn once: %s", said)
	}
}

func TestLearnReadsACohortAsBatchDoes(t *testing.T) {
	t.Chdir(t.TempDir())
	for n := range 2 {
		image, labels := lesionField(n, 24, 5), lesionField(n, 24, 5)
		for at, value := range labels.Data {
			labels.Data[at] = float32(int(value / 600))
		}
		putField(t, fmt.Sprintf("nnunet/imagesTr/case%d_0000.nii.gz", n), image)
		putField(t, fmt.Sprintf("nnunet/imagesTr/case%d_0001.nii.gz", n), lesionField(n+2, 24, 0))
		putField(t, fmt.Sprintf("nnunet/labelsTr/case%d.nii.gz", n), labels)
		putField(t, fmt.Sprintf("folders/case%d/t1.nii.gz", n), image)
		putField(t, fmt.Sprintf("folders/case%d/case0_seg.nii.gz", n), labels)
	}
	wantText(t, invoke(t, 0, "learn nnunet --labels labelsTr --out preset.json"), "imagesTr/case1", "Mean")
	wantText(t, invoke(t, 0, "learn folders --labels seg --out single.json"), "case1: it has no mask")

	// A far smaller lesion is flagged, in the table and in the report.
	putField(t, "nnunet/imagesTs/case7_0000.nii.gz", lesionField(7, 24, 1.2))
	putField(t, "nnunet/imagesTs/case7_0001.nii.gz", lesionField(8, 24, 0))
	wantText(t, invoke(t, 0, "batch nnunet --preset preset.json --out results"), "1 of 3 subjects are flagged")
	if flags := tableColumn(t, "results", "flags"); !strings.Contains(flags["imagesTs/case7"], "volume") || flags["imagesTr/case0"] != "" {
		t.Error(flags)
	}
	wantText(t, content(t, "results/report.html"), "Flag: volume")
}

func TestDtifitsMapsGiveTheFieldsOfATensor(t *testing.T) {
	t.Chdir(t.TempDir())
	base := lesionField(1, 16, 3)
	for name, factor := range map[string]float32{"FA": 1e-3, "MD": 2e-6, "L1": 3e-6, "L2": 2e-6, "L3": 1e-6, "MO": 1e-4, "S0": 1, "V1": 0, "V2": 0, "V3": 0} {
		field := volume.Field{Grid: base.Grid}
		for _, value := range base.Data {
			field.Data = append(field.Data, value*factor)
		}
		putField(t, "cohort/s01/dti_"+name+".nii.gz", field)
	}
	put(t, "preset.json", `{"version": 1, "fields": ["FA", "MD", "RD", "AD"], "features": [{"name": "lesion", "brushes": [{"on": "range", "field": "RD", "range": [0.0009, 1]}]}]}`)
	invoke(t, 0, "batch cohort --preset preset.json --out results")
	for column, want := range map[string]float64{"FA_mean": 0.8, "MD_mean": 1.6e-3, "RD_mean": 1.2e-3, "AD_mean": 2.4e-3} {
		var got float64
		if _, err := fmt.Sscan(tableColumn(t, "results", column)["s01"], &got); err != nil || math.Abs(got/want-1) > 0.01 {
			t.Errorf("%s is %g, want %g", column, got, want)
		}
	}
	if printed := invoke(t, 0, "segment cohort/s01 --brushes results/s01/mask.record.json --out again.nii"); strings.Contains(printed, "differs") {
		t.Error(printed)
	}
}

// putQSIPrep writes a subject with two sessions, which share an anatomical image.
func putQSIPrep(t *testing.T, root, subject string) {
	head := coarseHead().Diffusion
	signal := func(n int) ([]float32, error) {
		data := make([]float32, head.Grid.Len())
		return data, head.Read(n, 0, data)
	}
	b0, _ := signal(0)
	anatomy := volume.Field{Grid: head.Grid, Data: b0}
	for _, name := range []string{"space-ACPC_desc-preproc_T1w", "space-MNI152NLin2009cAsym_desc-preproc_T1w", "space-ACPC_desc-brain_mask", "space-ACPC_dseg"} {
		putField(t, fmt.Sprintf("%s/%s/anat/%[2]s_%s.nii.gz", root, subject, name), anatomy)
	}
	put(t, root+"/"+subject+".html", "")
	put(t, root+"/"+subject+"/figures/dseg.svg", "")
	for _, session := range []string{"ses-1", "ses-2"} {
		stem := fmt.Sprintf("%s/%s/%s/dwi/%[2]s_%[3]s_acq-fast_space-ACPC_", root, subject, session)
		putWritten(t, stem+"desc-preproc_dwi.nii.gz", func(w io.Writer) error { return nifti.WriteFloat(w, head.Grid, len(head.Gradients), signal, true) })
		putWritten(t, stem+"desc-preproc_dwi.bval", func(w io.Writer) error { return fsl.WriteValues(w, head.Gradients) })
		putWritten(t, stem+"desc-preproc_dwi.bvec", func(w io.Writer) error { return fsl.WriteVectors(w, head.Grid, head.Gradients) })
		for _, name := range []string{"dwiref", "desc-brain_mask", "model-eddy_stat-cnr_dwimap"} {
			putField(t, stem+name+".nii.gz", anatomy)
		}
	}
}

// bidsIssues returns the codes of the errors that the BIDS validator finds.
func bidsIssues(t *testing.T, folder string) (errors []string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "bids-validator"), "--json", folder)
	command.Stderr = t.Output()
	out, _ := command.Output()
	var result struct {
		Issues struct {
			Issues []struct{ Code, SubCode, Severity, Location string }
		}
		Summary struct{ TotalFiles int }
	}
	if err := json.Unmarshal(out, &result); err != nil || result.Summary.TotalFiles == 0 {
		t.Fatalf("the validator said %.2000s: %v", out, err)
	}
	for _, issue := range result.Issues.Issues {
		if issue.Severity == "error" {
			errors = append(errors, fmt.Sprint(issue))
		}
	}
	return errors
}

func TestQSIPrepInAndBIDSDerivativesOut(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "qsiprep/dataset_description.json", `{"Name": "QSIPrep output", "DatasetType": "derivative", "GeneratedBy": [{"Name": "qsiprep"}]}`)
	put(t, "qsiprep/logs/CITATION.md", "")
	putQSIPrep(t, "qsiprep", "sub-01")
	putQSIPrep(t, "qsiprep", "sub-02")
	put(t, "qsiprep/sub-03/dwi/sub-03_dwi.nii.gz", "damaged")
	// The masks are speckled, because the validator cannot read the header of any gzipped file that is shorter than 1,024 bytes.
	put(t, "preset.json", strings.NewReplacer(`"RD"]`, `"T1w"]`, "[5, 6]", "[0.1, 0.3]").Replace(fluidBrushes))
	const batch = "batch qsiprep --preset preset.json --bids --out out"

	wantText(t, invoke(t, 1, batch+" --participant-label 01 04"), `no participant "04"`)
	wantText(t, invoke(t, 1, batch+" --participant_label \ufeffsub-02 03"), "sub-02/ses-1: done", "sub-02/ses-2: done", "sub-03: failed", "1 of 3 subjects failed")
	if status := tableColumn(t, "out", "status"); status["sub-01/ses-1"] != "pending" {
		t.Error(status)
	}
	wantText(t, invoke(t, 0, batch+" --participant-label 01 --grid T1w --format nii.gz,dcm"), "sub-01/ses-2: done")
	const stem = "out/sub-02/ses-1/dwi/sub-02_ses-1_acq-fast_space-ACPC_desc-cipd_dseg"
	const labels = "out/sub-02/ses-1/sub-02_ses-1_desc-cipd_dseg.tsv"
	wantText(t, content(t, labels), "index\tname\tcolor\n1\t1+1\t#", "\n2\tnothing\t#")
	wantText(t, content(t, stem+".json"), `"SpatialReference": "bids:source:sub-02/ses-1/dwi/sub-02_ses-1_acq-fast_space-ACPC_desc-preproc_dwi.nii.gz"`,
		"bids:source:sub-02/anat/sub-02_space-ACPC_desc-preproc_T1w.nii.gz")
	wantText(t, content(t, "out/dataset_description.json"), `"source": "../qsiprep"`)
	content(t, "out/sub-01/ses-1/anat/sub-01_ses-1_space-ACPC_desc-cipd_dseg.nii.gz")
	invoke(t, 0, "batch qsiprep --preset preset.json --out plain --participant-label 02")
	if plain := readMask(t, "plain/sub-02/ses-1/mask.nii.gz").Labels; !slices.Contains(plain, 1) || !slices.Equal(plain, readMask(t, stem+".nii.gz").Labels) {
		t.Error("the dseg is not the mask")
	}

	// A cohort that is not BIDS gets labels, and can share the data set.
	put(t, "lesion.json", strings.Replace(lesionPreset("t1"), "600", "400", 1))
	putField(t, "other/BraTS-GLI_7/t1.nii.gz", lesionField(1, 32, 3))
	wantText(t, invoke(t, 1, "batch other --preset lesion.json --bids --out qsiprep"), "a data set that cipd did not make")
	put(t, "out/dataset_description.json", "\ufeff"+content(t, "out/dataset_description.json"))
	invoke(t, 0, "batch other --preset lesion.json --bids --out out")
	content(t, "out/sub-BraTSGLI7/anat/sub-BraTSGLI7_desc-cipd_dseg.nii.gz")
	put(t, "other/BraTS_GLI-7/t1.nii.gz", "")
	wantText(t, invoke(t, 1, "batch other --preset lesion.json --bids --out out"), "would both be sub-BraTS")

	if issues := bidsIssues(t, "out"); issues != nil {
		t.Errorf("the validator finds %s", issues)
	}
	put(t, labels, "number\tname\n1\tfluid\n")
	if issues := bidsIssues(t, "out"); !strings.Contains(fmt.Sprint(issues), "dseg.tsv") {
		t.Errorf("the validator does not read the table of labels: %s", issues)
	}
}

func TestAMaskThatNoRunWroteIsNotTakenForFinished(t *testing.T) {
	t.Chdir(t.TempDir())
	putField(t, "cohort/a/t1.nii.gz", lesionField(1, 16, 2))
	put(t, "preset.json", lesionPreset("t1"))
	// It is left of other settings, whose result.json someone has deleted.
	put(t, "results/a/mask.seg.nrrd", "stale")
	invoke(t, 0, "batch cohort --preset preset.json --out results --format nii.gz")
	invoke(t, 0, "batch cohort --preset preset.json --out results --format seg.nrrd")
	if content(t, "results/a/mask.seg.nrrd") == "stale" {
		t.Error("the stale mask is kept as done")
	}
}

func TestADatasetJSONOfAnotherKindStopsNothingThatNeedsNoChannels(t *testing.T) {
	t.Chdir(t.TempDir())
	putField(t, "cohort/a/flair_0001.nii.gz", lesionField(1, 16, 2))
	put(t, "cohort/dataset.json", `{"modality": "MR"}`)
	put(t, "preset.json", lesionPreset("flair"))
	invoke(t, 0, "batch cohort --preset preset.json --out results")
}
