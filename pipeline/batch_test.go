package pipeline

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestPathsAboveALinkedWorkingDirectoryKeepTheirFiles(t *testing.T) {
	scratch, link := must(filepath.EvalSymlinks(t.TempDir())), filepath.Join(t.TempDir(), "project")
	peertest.Check(t, os.Mkdir(filepath.Join(scratch, "project"), 0o700))
	peertest.Check(t, os.Symlink(filepath.Join(scratch, "project"), link))
	t.Chdir(link)
	b := &Batch{Out: "results", Subjects: []Subject{{Name: "a", Path: "../cohort/a"}}, Preset: analysis.FindBuiltInPreset("fluid")}
	b.Request.Selection.Bvec = "../all.bvec"
	peertest.Check(t, b.makeAbsolute())
	peertest.Check(t, b.settle())
	for got, want := range map[string]string{
		b.Out:                    filepath.Join(link, "results"),
		b.Subjects[0].Path:       filepath.Join(scratch, "cohort", "a"),
		b.Request.Selection.Bvec: filepath.Join(scratch, "all.bvec"),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheSideKeepsItsColumnAfterASubjectWithoutAMidline(t *testing.T) {
	subject := func(header ...string) TableSubject {
		return TableSubject{Result: &SubjectResult{Statistics: export.Table{Header: header}}}
	}
	table := CohortTable([]TableSubject{subject("label", "feature", "voxels"), subject("label", "feature", "side", "voxels", "midline_symmetry")})
	if want := []string{"subject", "status", "label", "feature", "side", "voxels", "midline_symmetry", "flags", "message"}; !slices.Equal(table.Header, want) {
		t.Errorf("got %q", table.Header)
	}
}
