package promises

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

// program is the path of a built cipd.
type program string

func programs(t *testing.T) (released, current program) {
	t.Helper()
	released, current = program(os.Getenv("PROMISES_RELEASED")), program(os.Getenv("PROMISES_CURRENT"))
	if released == "" || current == "" {
		t.Skip("scripts/test-promises runs this test")
	}
	return released, current
}

// command leaves out the environment, where a CIPD_ variable would change a setting.
func (p program) command(t *testing.T, dir, line string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), string(p), strings.Fields(line)...)
	command.Dir, command.Env = dir, []string{"HOME=/nonexistent"}
	return command
}

func (p program) run(t *testing.T, dir, line string) string {
	t.Helper()
	return output(t, p.command(t, dir, line))
}

func output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	var complaints strings.Builder
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &complaints)
	}
	return string(out)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, elem ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(elem...))
	check(t, err)
	return content
}

// subjects are the folders of the cohort: one head as DICOM, as a NIfTI series, and as the NIfTI volumes FA, MD and RD.
var subjects = []string{"dicom", "nifti", "volumes"}

// workFolder holds brushes.json and the folder cohort.
func workFolder(t *testing.T, released program) string {
	dir := t.TempDir()
	head := phantom.Head(phantom.HeadOptions{Spacing: 4})
	dicomtest.Series{Diffusion: head.Diffusion}.Write(t, filepath.Join(dir, "cohort", "dicom"))
	released.run(t, dir, "convert cohort/dicom --out cohort/nifti/dwi.nii.gz")
	released.run(t, dir, "analyze cohort/dicom --out derived")
	check(t, os.Mkdir(filepath.Join(dir, "cohort", "volumes"), 0o700))
	for _, name := range []string{"FA.nii.gz", "MD.nii.gz", "RD.nii.gz"} {
		check(t, os.Rename(filepath.Join(dir, "derived", "fields", name), filepath.Join(dir, "cohort", "volumes", name)))
	}
	check(t, os.WriteFile(filepath.Join(dir, "brushes.json"), read(t, "testdata", "brushes.json"), 0o600))
	return dir
}
