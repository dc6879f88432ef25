package pipeline

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

func routineStudy(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	for _, series := range dicomtest.RoutineStudy(t, 8) {
		dicomtest.Write(t, folder, series)
	}
	return folder
}

func mustRun(t *testing.T, request Request) *Analysis {
	t.Helper()
	analysed, err := Run(t.Context(), request, nil)
	if err != nil {
		t.Fatal(err)
	}
	return analysed
}

func TestAPresetFindsItsFieldsByRoleAndARecordKeepsTheChoice(t *testing.T) {
	study := routineStudy(t)
	preset, err := ParseBrushes([]byte(`{"version": 1, "fields": ["case1_flair", "case1_t2"],
		"features": [{"name": "lesion", "brushes": [{"on": "range", "field": "case1_t2", "range": [1300, 2000]}]}]}`))
	if err != nil {
		t.Fatal(err)
	}
	found := mustRun(t, preset.Request(Request{Paths: []string{study}}))
	if o := found.Result.Options; !slices.Equal(o.Fields, preset.Document.Fields) || o.Align != analysis.AlignRigid || len(found.Report.Inputs) != 5 {
		t.Fatalf("got %+v from %+v", o, found.Report.Inputs)
	}

	roles := []ingest.RoleChoice{{Role: "FLAIR", Series: "8"}, {Role: "T2", Series: "6"}}
	byHand := mustRun(t, preset.Request(Request{Paths: []string{study}, Selection: ingest.Selection{Roles: roles}}))
	segmented, err := preset.Apply(t.Context(), byHand)
	if err != nil || segmented.Segmentation.Counts[0] == 0 {
		t.Fatalf("the preset selects nothing: %v", err)
	}
	file, _ := os.Create(filepath.Join(t.TempDir(), "mask.record.json"))
	defer file.Close()
	if err := segmented.writeRecord(t.Context(), file); err != nil {
		t.Fatal(err)
	}
	record, err := ReadBrushes(file.Name())
	if err != nil {
		t.Fatal(err)
	}
	again, err := record.Apply(t.Context(), mustRun(t, record.Request(Request{Paths: []string{study}})))
	if err != nil || again.digest() != segmented.digest() {
		t.Errorf("the record gives another mask: %v", err)
	}
}

func TestEveryDiffusionSeriesExportsItsADC(t *testing.T) {
	dti := t.TempDir()
	dicomtest.Series{Diffusion: phantom.Head(phantom.HeadOptions{Spacing: 12}).Diffusion}.Write(t, dti)
	for axis, request := range map[string]Request{
		"FA":  {Paths: []string{dti}},
		"ADC": {Paths: []string{routineStudy(t)}, Selection: ingest.Selection{Series: []string{"9"}}},
	} {
		analysed, files := mustRun(t, request), []string{}
		for _, file := range analysed.fieldFiles(false) {
			files = append(files, file.Name)
		}
		for _, name := range []string{"ADC", "B0", "DWI"} {
			if !slices.Contains(files, "fields/"+name+".nii.gz") || analysed.Result.Axes[0].Name != axis {
				t.Errorf("the axes %v come with %v", analysed.Result.Options.Fields, files)
			}
		}
	}
}
