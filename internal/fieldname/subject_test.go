package fieldname

import (
	"slices"
	"strings"
	"testing"
)

func TestCompareSubjects(t *testing.T) {
	for want, cases := range map[Doubt][]string{
		OneSubject: {
			"t1 t1ce t2 flair", "field1 field2 field3", "case7_t1 case07_t2 flair", "/home/patient1/x/t1 /home/patient1/x/case7_t2",
			"pre_t1 post_t1 pre_flair post_flair", "5_t1_mprage_sag 7_t2_tse_tra 9_ep2d_diff", "t1_mprage_20200101_5 t2_tse_20200101_7",
			"sub-1_acq-fast_T1w sub-1_run-2_T1w", "a/anat/t1 a/dwi/dti_FA", "Brats18_2013_11_1_t1 Brats18_2013_11_1_t2",
			"AP_dwi PA_dwi", "a_dwi b_dwi", "visit1_t1 visit1_t2 visit2_t1 visit2_t2", "echo1_t2 echo2_t2", "b1000_dwi b2000_dwi", "smith_t1 smith_reg_flair t2", "BRATS_001_0000 BRATS_001_0001", "T1_1mm T2_2mm",
		},
		MaybeTwoSubjects: {
			"smith_t1 jones_flair", "P01_t1 P02_flair", "007_t1 008_flair", "100307_t1 100408_t2", "7_t1 7_t2 8_flair", "t1_A017 t2_A018", "ann/t1 bo/flair",
			"patient3_t1 control3_t2", "Brats18_2013_11_1_t1 Brats18_2013_20_1_flair", "P1_t1 P2_t2", "s1_t1 s2_flair",
			"7_t1 8_flair", "7_t1_brain 8_flair_brain", "7/t1 8/flair", "A_t1 B_flair",
		},
		TwoSubjects: {
			"case7_t1 case7_t2 case8_flair", "t1_patient_01 t2_patient_02", "x/subj3/a x/subj4/b", "Mouse1-a Mouse2-b", "smith_t1 smith_t2 jones_t1 jones_t2",
			"BraTS-GLI-00000-000-t1c BraTS-GLI-00000-000-t2f BraTS-GLI-00002-000-t1c BraTS-GLI-00002-000-t2f",
			"BRATS_001_0000 BRATS_001_0001 BRATS_002_0000 BRATS_002_0001", "t1_A017 t2_A017 t1_A018 t2_A018",
		},
	} {
		for _, paths := range cases {
			if _, _, got := CompareSubjects(strings.Fields(paths)); got != want {
				t.Errorf("%s: got the doubt %d, want %d", paths, got, want)
			}
		}
	}
}

func TestGroupBySubject(t *testing.T) {
	got := GroupBySubject(strings.Fields("x_case7_t1.nii case7_other.nii case8_t1.mgz atlas.nii"))
	if want := []string{"case7", "case7", "case8", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
