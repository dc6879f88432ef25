package bids

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestTheSourceIsLinkedFromALinkedWorkingDirectory(t *testing.T) {
	scratch, project := t.TempDir(), filepath.Join(t.TempDir(), "linked")
	peertest.Check(t, os.MkdirAll(filepath.Join(scratch, "project", "results"), 0o700))
	peertest.Check(t, os.Mkdir(filepath.Join(scratch, "cohort"), 0o700))
	peertest.Check(t, os.Symlink(filepath.Join(scratch, "project"), project))
	t.Chdir(project)
	if got := link("results", "../cohort"); got != "../../cohort" {
		t.Errorf("got %s", got)
	}
}
