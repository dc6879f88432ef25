package fieldname

import (
	"strings"
	"testing"
)

func TestTitle(t *testing.T) {
	for paths, want := range map[string]string{
		"t1.nii.gz t1ce.nii.gz t2.nii.gz flair.nii.gz truth.nii.gz": "",
		"dwi.nii.gz":                         "",
		"data.nii.gz":                        "",
		"t1.nii (2)/t1.nii":                  "",
		"field1.nrrd field2.nrrd":            "",
		"t1_mprage_sag_p2.nii t2_spc_ns.nii": "",
		"VSD.Brain.XX.O.MR_T1c.54514.mha VSD.Brain.XX.O.MR_T2.54515.mha": "",

		"CBICA_AME_1/t1.nii.gz CBICA_AME_1/t2.nii.gz CBICA_AME_1/truth.nii.gz": "CBICA_AME_1",
		"case7/case7/t1.nii case7/case7/t2.nii":                                "case7",
		"trial/p3/visit1/NIfTI/t1.nii trial/p3/visit1/dwi/dwi.nii":             "trial/p3/visit1",
		"cohort/a/t1.nii cohort/b/t1.nii":                                      "cohort",
		"b/t1.nii a/t1.nii a/t2.nii":                                           "a, b",
		"a/t1.nii b/t1.nii c/t1.nii d/t1.nii":                                  "a, b and 2 more",

		"sub-01_T1w.nii.gz sub-01_acq-fast_FLAIR.nii.gz":                                        "sub-01",
		"anat/sub-01_ses-pre_T1w.nii dwi/sub-01_ses-pre_dwi.nii":                                "sub-01/ses-pre",
		"ds7/sub-01/ses-a/anat/sub-01_ses-a_T1w.nii":                                            "ds7/sub-01/ses-a",
		"sub-01/ses-a/anat/sub-01_ses-a_T1w.nii sub-01/ses-b/anat/sub-01_ses-b_T1w.nii":         "sub-01",
		"sub-01/anat/sub-01_T1w.nii sub-02/anat/sub-02_T1w.nii":                                 "sub-01, sub-02",
		"BraTS20_Training_001_t1ce.nii BraTS20_Training_001_seg.nii":                            "BraTS20_Training_001",
		"Archive/BraTS-GLI-00000-000-t1c.nii.gz Archive/BraTS-GLI-00000-000-t2f.nii.gz":         "BraTS-GLI-00000-000",
		"Brats18_2013_11_1/Brats18_2013_11_1_t1.nii Brats18_2013_11_1/brats18_2013_11_1_t2.nii": "Brats18_2013_11_1",
		"imagesTr/BRATS_001_0000.nii.gz imagesTr/BRATS_001_0001.nii.gz":                         "BRATS_001",
		"pilot/Müller_ax_T1.NII pilot/Müller_T2.NII":                                            "pilot/Müller",
		"AD_012_T1.nii AD_012_FLAIR.nii":                                                        "AD_012",
		"T1_case7.nii T2_case7.nii":                                                             "case7",
		"case7_t1.nii case8_t1.nii":                                                             "case7, case8",
		"mouse4_red.nrrd mouse4_green.nrrd":                                                     "mouse4",
		"t1_mprage_sag_p2.nii":                                                                  "t1_mprage_sag_p2",
		"trial2021/21_t1.nii trial2021/21_t2.nii":                                               "trial2021/21",
		"block.nii.gz": "block",
	} {
		if got := Title(strings.Fields(paths)); got != want {
			t.Errorf("%s are titled %q, want %q", paths, got, want)
		}
	}
}
