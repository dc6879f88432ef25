package layout

import (
	"strings"
	"testing"
)

func TestStrays(t *testing.T) {
	// The first subject is the one whose folder it is, and a file that starts with ! is another's.
	for _, test := range []struct{ subjects, files string }{
		{"sub-02", "!anat/sub-01_T1w.nii.gz anat/sub-02_T2w.nii.gz !sub-002_T1w.nii t1.nii !sub-03/t1.nii !sub-02a_T1w.nii"},
		{"sub-01/ses-b sub-01/ses-a", "!sub-01_ses-a_T1w.nii sub-01_ses-b_T1w.nii sub-01_T1w.nii"},
		{"sub-01", "sub-01_ses-a_run-2_T1w.nii dwi_b1000.nii !sub02_t1.nii"},
		{"sub-NF-01 sub-NF-02", "!anat/sub-NF-02_T1w.nii !sub-NF-03_T1w.nii sub-NF-01_run-2_T2w.nii t1.nii"},
		{"sub-P_01/ses-a", "!sub-P_02_ses-a_T1w.nii sub-P_01_ses-a_T1w.nii"},
		{"sub-01_ses-1 sub-01_ses-2", "sub-01_T1w.nii sub-01_ses-1_T2w.nii !sub-01_ses-2_T2w.nii"},
		{"BraTS20_Training_002", "!BraTS20_Training_001_t1.nii BraTS20_Training_002_t1ce.nii"},
		{"BraTS-GLI-00002-000", "!BraTS-GLI-00002-001-t1n.nii.gz BraTS-GLI-00002-000-t1n.nii.gz"},
		{"HGG/brats_2013_pat0001_1 HGG/brats_2013_pat0002_1", "VSD.Brain.XX.O.MR_T1.54513/VSD.Brain.XX.O.MR_T1.54513.mha"},
		{"case2.zip case1", "!case1/t1.nii Case_02/t2.nii !t1_case1.nii"},
		{"jones smith", "!smith_t1.nii jones_t2.nii blacksmith.nii"},
		{"case1 case1_b", "case1_t1.nii !case1_b_t1.nii"},
		{"case1_followup case1", "case1_t1.nii"},
		{"pre post t1 a", "post_t1.nii pre_t1.nii a_t2.nii"},
		{"s1 s2", "dwi_s3.nii !s2_t1.nii"},
		{"T1 T2", "t1.nii t2.nii"},
		{"7 5 8", "5_t1_mprage.nii 8_t2_tse.nii 7_flair.nii"},
		{"002 001", "!001_t1.nii !001_t2.nii"},
		{"002 001", "002_t1.nii 002_flair.nii !001_t2.nii"},
		{"002 001", "!sub-001_T1w.nii"},
	} {
		subjects, marked := strings.Fields(test.subjects), strings.Fields(test.files)
		files := strings.Fields(strings.ReplaceAll(test.files, "!", ""))
		for n, isStray := range NewRoster(subjects).Strays(subjects[0], files) {
			if isStray != (marked[n][0] == '!') {
				t.Errorf("among %s, %s is a stray: %t", subjects, files[n], isStray)
			}
		}
	}
}

func TestIsLabels(t *testing.T) {
	for name, want := range map[string]bool{
		"ROI-7_seg": true, "ROI-7_t1": false, "mask_t1": true, "t1_masked": false, "VSD.Brain_3more.XX.O.OT.54517": true,
		"sub-01_acq-roi_T1w": false, "sub-01_label-WM_probseg": true, "sub-01_desc-brain_mask": true,
	} {
		if IsLabels(name, "ROI-7") != want {
			t.Errorf("%s holds labels: %t", name, !want)
		}
	}
}
