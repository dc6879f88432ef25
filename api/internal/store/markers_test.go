package store

import (
	"path/filepath"
	"testing"
)

func TestABackupLeavesOutWhatIsMarked(t *testing.T) {
	t.Parallel()
	s, backup := open(t, t.TempDir()), filepath.Join(t.TempDir(), "backup")
	gone, kept := analysed(t, s, "Gone"), analysed(t, s, "Kept")
	check(t, s.markAndDiscard(studyFolder(gone.StudyID)))
	check(t, s.markAndDiscard(analysisFolder(kept)))
	must(Copy(t.Context(), s.dir, backup))
	if left := append(filesWith(t, backup, "Gone"), filesWith(t, backup, "result of")...); len(left) > 0 {
		t.Errorf("what was deleted lives on in %v", left)
	}
	if studies := checkWhole(t, backup); len(studies) != 1 || len(studies[0].Analyses) != 0 {
		t.Errorf("the backup has %+v", studies)
	}
}

func TestAMarkerDoesNotTakeWhatIsSentAfterIt(t *testing.T) {
	t.Parallel()
	s := open(t, t.TempDir())
	deleted := deliver(t, s, instance("Doe", 0))
	check(t, s.markAndDiscard(studyFolder(deleted)))
	again := deliver(t, s, instance("Doe", 0))
	check(t, s.Tidy(t.Context()))
	if s.countReceived(again) != 1 {
		t.Error("an acknowledged instance is gone")
	}
	if log := must(s.AuditLog(t.Context(), AuditFilter{Action: "deleted"}, 0, 9)); len(log) != 1 || log[0].Target != deleted || log[0].StudyUID != "1.2.3" {
		t.Errorf("the deletion is recorded as %+v", log)
	}
}
