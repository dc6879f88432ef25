package pipeline

import (
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/volume"
)

func TestWarningsLoseTheirNames(t *testing.T) {
	catalog := &ingest.Catalog{Series: []*ingest.Series{
		{Name: "Roe mask", Files: []string{"Roe mask.nii"}},
		{Name: "b", Files: []string{"/scans/Jane Doe/b.nii", "/scans/Jane Doe/J Doe.bvec"}},
		{Name: "T1 (Doe, J)", Number: 4, StudyUID: "1.2", Files: []string{`C:\Jane Doe\IM 1`, `C:\Jane Doe\IM 12`}},
	}}
	dataset := &ingest.Dataset{
		Files:  slices.Concat(catalog.Series[1].Files, catalog.Series[2].Files),
		Fields: []volume.Field{{Name: "Poe_T1"}}, Source: &volume.Source{PatientName: "Doe^Jane", PatientID: "P-771"},
	}
	const withheld = "warnings that name files are left out here (1); cipd shows them with the analysis"
	for warning, want := range map[string]string{
		"/scans/Jane Doe/b.nii: volume 2 has b=1000 s/mm² but no direction": "input 1: volume 2 has b=1000 s/mm² but no direction",
		"/scans/Jane Doe/J Doe.bvec: 3 directions are short":                "a file of input 1: 3 directions are short",
		"/scans/Jane Doe/b.json: it is not JSON":                            "the sidecar of input 1: it is not JSON",
		`series 4 (T1 (Doe, J)): C:\Jane Doe\IM 12 is left out`:             "input 2: a file of input 2 is left out",
		"left out: Roe mask.nii, which holds labels":                        "left out: another series, which holds labels",
		"the field Poe_T1 is read from b":                                   "one of the fields is read from input 1",
		`"Poe_T1" covers 40%, "FA" 1.5% and "Zoe" all`:                      `one of the fields covers 40%, "FA" 1.5% and … all`,
		"Jane Doe, P-771, Does not match":                                   "… …, …, Does not match",
		"/scans/Zoe Moe/report is left out":                                 withheld,
		"b.nii is read in place of Noe_T2":                                  "input 1 is read in place of …",
		"Zoe Moe.png is left out":                                           withheld,
		"Zoe Moe is no image":                                               withheld,
	} {
		if got := standInsFor(catalog, dataset, "Noe_T2").unnamed([]string{warning}, []string{"Zoe Moe is no image"}); !slices.Equal(got, []string{want}) {
			t.Errorf("%s\n got %q\nwant %q", warning, got, want)
		}
	}
}

func TestWarningsOfUnknownOriginAreOnlyCounted(t *testing.T) {
	stored := Analysis{Report: Report{Warnings: []string{"Doe.nii: a", "Doe.nii: b"}}}
	if got := strings.Join(stored.exportWarnings(), ""); strings.Contains(got, "Doe") || !strings.Contains(got, "(2)") {
		t.Error(got)
	}
}
