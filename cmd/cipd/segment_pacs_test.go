package main

import (
	"archive/zip"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func unzipInto(t *testing.T, name, folder string) (series []string) {
	t.Helper()
	archive, err := zip.OpenReader(name)
	peertest.Check(t, err)
	defer archive.Close()
	peertest.Check(t, os.CopyFS(folder, archive))
	series, _ = filepath.Glob(folder + "/*")
	return series
}

func TestSeriesForAPACSAreWrittenAndNeverAnalysed(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "fluid.json", fluidBrushes)
	dicomtest.Series{Diffusion: tinyHead().Diffusion}.Write(t, "dti")
	wantText(t, invoke(t, 1, "segment dti --brushes fluid.json --pacs-series fa --out a.dcm"), ".pacs.zip")
	wantText(t, invoke(t, 1, "segment dti --brushes fluid.json --pacs-series fa,rd --out a.pacs.zip"), `"rd" is no series`)
	invoke(t, 0, "segment dti --brushes fluid.json --pacs-series colour,FA,adc --anatomy FA --out a.pacs.zip")
	if series := unzipInto(t, "a.pacs.zip", "study/own"); len(series) != 3 {
		t.Errorf("got %q", series)
	}
	wantText(t, invoke(t, 1, "analyze study --out none"), "no volume to analyse")
	wantText(t, invoke(t, 1, "analyze study --series 8001 --out none"), "never analysed")

	// Beside two volumes, a map would be a third axis, or have a role.
	routine := dicomtest.RoutineStudy(t, 8)
	dicomtest.Write(t, "study/t1", routine[dicomtest.RoutineT1])
	dicomtest.Write(t, "study/flair", routine[dicomtest.RoutineFLAIR])
	for _, flags := range []string{"", "--roles auto --align none"} {
		invoke(t, 0, "analyze study --out both "+flags)
		var report struct{ Inputs, Axes []any }
		peertest.Check(t, json.Unmarshal([]byte(content(t, "both/report.json")), &report))
		if len(report.Inputs) != 2 || len(report.Axes) != 2 {
			t.Errorf("%q: got %v", flags, report)
		}
	}
}
