package pipeline_test

import (
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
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
