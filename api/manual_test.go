package api

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
)

func TestTheManualsScriptMakesAMaskOrSaysWhyNot(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl")
	testenv.Tool(t, "jq")
	manual, err := os.ReadFile("../docs/api.md")
	peertest.Check(t, err)
	_, script, _ := strings.Cut(string(manual), "```sh\n")
	script, _, _ = strings.Cut(script, "```")
	const address = "http://127.0.0.1:8080"
	if !strings.Contains(script, address) {
		t.Fatalf("the script does not call %s:\n%s", address, script)
	}
	working, limited := newRig(t, Config{}), newRig(t, Config{Limits: Limits{Upload: 100}})
	for name, test := range map[string]struct {
		service *rig
		spoilt  namedFile
		says    string
	}{
		"sound":            {service: working},
		"refused upload":   {service: limited, says: "413"},
		"missing file":     {working, namedFile{name: "dwi.bvec"}, "curl: (26)"},
		"unusable scan":    {working, namedFile{"dwi.bval", []byte("0 1000")}, "There is no result."},
		"unusable brushes": {working, namedFile{"brushes.json", []byte("{")}, `"detail"`},
	} {
		folder := t.TempDir()
		for _, file := range append(dwiFiles("dwi", tinyDTI(3)), namedFile{"brushes.json", []byte(fluidBrushes)}) {
			if file.name == test.spoilt.name {
				file = test.spoilt
			}
			if file.content != nil {
				peertest.Check(t, os.WriteFile(filepath.Join(folder, file.name), file.content, 0o600))
			}
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		shell := exec.CommandContext(ctx, testenv.Tool(t, "sh"), "-c", strings.ReplaceAll(script, address, test.service.url))
		shell.Dir, shell.Env = folder, append(os.Environ(), "no_proxy=127.0.0.1")
		printed, err := shell.CombinedOutput()
		if ctx.Err() != nil || (err == nil) != (test.says == "") || !strings.Contains(string(printed), test.says) {
			t.Errorf("%s: %v\n%s", name, err, printed)
		}
		cancel()
		mask, err := pipeline.ReadMarks(t.Context(), filepath.Join(folder, "mask.nii.gz"))
		fluid := strings.Count(string(mask.Labels), "\x01")
		if (err == nil) != (test.says == "") || err == nil && fluid != 3*tinyGrid.Size[1]*tinyGrid.Size[2] {
			t.Errorf("%s: the mask has %d voxels, %v", name, fluid, err)
		}
	}
}
