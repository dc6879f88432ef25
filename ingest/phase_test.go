package ingest

import (
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

func TestThePhaseAxisComesFromDICOMOrASidecar(t *testing.T) {
	for want, alongRows := range map[string]bool{"i": true, "j": false} {
		folder := t.TempDir()
		dicomtest.Series{Diffusion: testDiffusion(), PhaseAlongRows: alongRows}.Write(t, folder)
		if got := load(t, Selection{}, folder).Diffusion.PhaseAxis; got != want {
			t.Errorf("DICOM gives %q in place of %q", got, want)
		}
	}
	for sidecar, want := range map[string]string{`{"PhaseEncodingDirection": "j-"}`: "j", `{"PhaseEncodingDirection": "i"}`: "i", `{}`: "", `{"Phase`: ""} {
		folder := t.TempDir()
		for name, content := range runOf(t, "dwi", testGradients(), 1, sidecar) {
			writeFile(t, filepath.Join(folder, name), content)
		}
		if got := load(t, Selection{}, folder).Diffusion.PhaseAxis; got != want {
			t.Errorf("%s gives %q", sidecar, got)
		}
	}
}
