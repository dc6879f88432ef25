package pipeline_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

func TestSoundScansRaiseNoAlarm(t *testing.T) {
	for _, name := range []string{"canon", "philips", "siemens-mosaic", "siemens-xa", "toshiba", "uih"} {
		analysed, err := pipeline.Run(t.Context(), pipeline.Request{Paths: []string{testenv.Scan(t, "dwi", name, "dicom.zip")}}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if warnings := strings.Join(analysed.Result.Warnings, "; "); warnings != "" || analysed.Report.Quality.Diffusion == nil {
			t.Errorf("%s has the quality %+v and the warnings %q", name, analysed.Report.Quality, warnings)
		}
	}
}

func TestALoneTraceSeriesIsCorrected(t *testing.T) {
	gradients, folder := []volume.Gradient{{}, {B: 1000}}, t.TempDir()
	head := phantom.Head(phantom.HeadOptions{Spacing: 6, Gradients: gradients, Motion: phantom.Restless(gradients)})
	dicomtest.Series{Diffusion: head.Diffusion}.Write(t, folder)
	analysed, err := pipeline.Run(t.Context(), pipeline.Request{Paths: []string{folder}, Options: analysis.Options{Motion: true}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if q := analysed.Report.Quality.Diffusion; q == nil || !q.Corrected || q.Volumes[1].Moved < 2 {
		t.Errorf("got %+v with the warnings %q", q, analysed.Report.Warnings)
	}
}

var threeDirections = []volume.Gradient{{}, {B: 1000, Direction: volume.Vec3{1, 0, 0}}, {B: 1000, Direction: volume.Vec3{0, 1, 0}}, {B: 1000, Direction: volume.Vec3{0, 0, 1}}}

// headStudy writes a T2 as series 1, and as series 2 a DWI on coarser voxels in which the head moves as told.
func headStudy(t *testing.T, motion func(int) phantom.Motion) string {
	t.Helper()
	folder, still := t.TempDir(), phantom.Head(phantom.HeadOptions{Spacing: 4, Gradients: threeDirections[:1]}).Diffusion
	t2 := volume.Field{Grid: still.Grid, Data: make([]float32, still.Grid.Len())}
	if err := still.Read(0, 0, t2.Data); err != nil {
		t.Fatal(err)
	}
	dicomtest.Series{Number: 1, Description: "T2", Field: &t2}.Write(t, folder)
	dicomtest.Series{Number: 2, Diffusion: phantom.Head(phantom.HeadOptions{Spacing: 5, Gradients: threeDirections, Motion: motion}).Diffusion}.Write(t, folder)
	return folder
}

func TestTheADCOfAMultimodalAnalysisIsJudgedAndCorrected(t *testing.T) {
	run := func(folder string, motion bool) *pipeline.Analysis {
		analysed, err := pipeline.Run(t.Context(), pipeline.Request{
			Paths: []string{folder}, Selection: ingest.Selection{Roles: []ingest.RoleChoice{{Role: "T2", Series: "1"}, {Role: "ADC", Series: "2"}}},
			Options: analysis.Options{Motion: motion, Align: analysis.AlignNone},
		}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return analysed
	}
	restless := headStudy(t, phantom.Restless(threeDirections))
	still, moved, corrected := run(headStudy(t, nil), false), run(restless, false), run(restless, true)
	for analysed, want := range map[*pipeline.Analysis]bool{still: false, moved: true, corrected: false} {
		q := analysed.Report.Quality.Diffusion
		if q == nil || q.Field != "ADC" || q.Corrected != (analysed == corrected) || strings.Contains(strings.Join(analysed.Report.Warnings, " "), "--motion") != want {
			t.Fatalf("got %+v with the warnings %q", q, analysed.Report.Warnings)
		}
	}
	truth := phantom.Head(phantom.HeadOptions{Spacing: 4, Gradients: threeDirections[:1]}).Truth.Resample(still.Result.Grid)
	errorOfADC := func(a *pipeline.Analysis) (sum float64) {
		for n, label := range truth.Labels {
			if label >= phantom.Brain && label <= phantom.Lesion {
				sum += math.Abs(float64(a.Result.Fields[1].Data[n] - still.Result.Fields[1].Data[n]))
			}
		}
		return sum
	}
	if share := errorOfADC(corrected) / errorOfADC(moved); !(share < 0.6) {
		t.Errorf("the ADC keeps %.2f of its error", share)
	}
	if !corrected.Report.Parameters.Motion || corrected.Result.Scan() != moved.Result.Scan() || !slices.Equal(corrected.Result.Fields[0].Data, moved.Result.Fields[0].Data) {
		t.Error("the correction is not recorded, or changed the fingerprint or the T2")
	}
}

func TestABatchCanDoWithoutThePresetsCorrection(t *testing.T) {
	preset, err := analysis.ParseDocument([]byte(`{"version": 2, "fields": ["T2", "ADC"], "analysis": {"motion": true},
		"features": [{"name": "fluid", "brushes": [{"on": "range", "field": "ADC", "range": [0.002, 1]}]}]}`))
	if err != nil {
		t.Fatal(err)
	}
	subjects, out := []pipeline.Subject{{Name: "one", Path: headStudy(t, nil)}}, t.TempDir()
	for _, without := range []bool{false, true} {
		batch := pipeline.Batch{Subjects: subjects, Preset: preset, Request: pipeline.Request{NoMotion: without}, Formats: []string{"record.json"}, Out: out}
		if err := batch.Run(t.Context()); err != nil {
			t.Fatal(err)
		}
		record, err := pipeline.ReadBrushes(filepath.Join(out, "one", "mask.record.json"))
		if err != nil {
			result, _ := os.ReadFile(filepath.Join(out, "one", "result.json"))
			t.Fatal(err, string(result))
		}
		if corrected := record.Request(pipeline.Request{}).Options.Motion; corrected == without {
			t.Errorf("with NoMotion %v, the record has motion %v", without, corrected)
		}
	}
}

func TestAlignmentDoesNotSettleTheFramesOfJoinedRuns(t *testing.T) {
	folder, series := t.TempDir(), phantom.Head(phantom.HeadOptions{Spacing: 12}).Diffusion
	dicomtest.Series{Number: 1, Diffusion: series}.Write(t, folder)
	second := dicomtest.Series{Number: 2, Diffusion: series}.Instances(t)
	for _, instance := range second {
		instance.Set(dicom.FrameOfReferenceUID, "1.2.3.77")
	}
	dicomtest.Write(t, folder, second)
	analysed, err := pipeline.Run(t.Context(), pipeline.Request{
		Paths: []string{folder}, Selection: ingest.Selection{Series: []string{"1", "2"}}, Options: analysis.Options{Align: analysis.AlignRigid},
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(strings.Join(analysed.Report.Warnings, " "), "different frames of reference") {
		t.Errorf("the warnings are %q", analysed.Report.Warnings)
	}
}
