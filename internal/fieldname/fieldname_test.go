package fieldname

import (
	"strings"
	"testing"
)

func TestMatch(t *testing.T) {
	for _, test := range []struct{ siblings, names, want string }{
		{"t1 t2", "T1 pre_t1 t1ce", "T1"},
		{"sub-1_ses-a_T1w", "sub-2_T1w sub-2_acq-fast_T1w", "sub-2_T1w"},
		{"t1 t2", "case8_t1 case8_t1ce case8_t2", "case8_t1"},
		{"case_7_t1 case_7_t2 FA", "case_8_t1 case_8_t2", "case_8_t1"},
		{"T1w", "sub-2_run-1_T1w sub-2_run-2_T1w", "sub-2_run-1_T1w sub-2_run-2_T1w"},
		{"pre_t1 post_t1", "post_t1", ""},
		{"pre_t1", "post_t1", ""},
		{"t1", "t1ce at1", ""},
		{"BraTS20_Training_001_t1ce", "BraTS-GLI-00002-000-t1c BraTS-GLI-00002-000-t1n BraTS-GLI-00002-000-seg", "BraTS-GLI-00002-000-t1c"},
		{"BraTS-GLI-00000-000-t2f", "VSD.Brain.XX.O.MR_T2.54515 VSD.Brain.XX.O.MR_Flair.54512", "VSD.Brain.XX.O.MR_Flair.54512"},
		{"T1ce", "TCGA-02-0006_1996.08.23_t1 TCGA-02-0006_1996.08.23_t1Gd", "TCGA-02-0006_1996.08.23_t1Gd"},
		{"BraTS-GLI-00000-000-t1n", "t1ce t2", ""},
		{"visit1_t1 visit2_t1", "visit3_t1", ""},
	} {
		siblings := strings.Fields(test.siblings)
		if got := strings.Join(Match(siblings[0], siblings, strings.Fields(test.names)), " "); got != test.want {
			t.Errorf("%s among %s: got %q, want %q", siblings[0], test.names, got, test.want)
		}
	}
}
