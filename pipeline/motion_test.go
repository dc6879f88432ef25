package pipeline_test

import (
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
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
