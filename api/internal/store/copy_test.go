package store

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// checkWhole opens a copy, in which every file that the index lists must be there and be the right one.
func checkWhole(t *testing.T, dir string) []Study {
	t.Helper()
	s := open(t, dir)
	studies := must(s.Studies(t.Context()))
	for _, study := range studies {
		if files := s.countReceived(study.ID); files != study.Instances {
			t.Errorf("%s lists %d instances and has %d", study.PatientName, study.Instances, files)
		}
		for _, a := range study.Analyses {
			if a.Revision == 0 {
				continue
			}
			if content := string(must(os.ReadFile(s.ResultPath(a)))); content != "result of "+study.PatientName {
				t.Errorf("%s has the result %q", study.PatientName, content)
			}
			for _, send := range must(s.Sends(t.Context(), a.ID)) {
				if files, _, _ := s.Payload(t.Context(), send, "seg", 0, 1); send.Status != Sent && (send.Status != Failed || len(files) != 1) {
					t.Errorf("a send is %s", send.Status)
				}
			}
		}
	}
	if folders := must(os.ReadDir(s.path(studiesDir))); len(folders) != len(studies) {
		t.Errorf("%d folders for %d studies", len(folders), len(studies))
	}
	return studies
}

func TestCopyWhileTheFolderChanges(t *testing.T) {
	s := open(t, t.TempDir())
	kept := analysed(t, s, "Kept")
	stop := make(chan struct{})
	var service sync.WaitGroup
	service.Go(func() {
		for n := 0; ; n++ {
			select {
			case <-stop:
				return
			default:
			}
			passing := analysed(t, s, fmt.Sprint("Passing", n))
			check(t, s.Recompute(t.Context(), kept.ID, nil))
			finish(t, s, kept.ID, "result of Kept")
			check(t, s.DeleteStudy(t.Context(), passing.StudyID))
		}
	})
	defer service.Wait()
	defer close(stop)
	for range 8 {
		backup := filepath.Join(t.TempDir(), "backup")
		must(Copy(t.Context(), s.dir, backup))
		if studies := checkWhole(t, backup); len(studies) == 0 || studies[len(studies)-1].ID != kept.StudyID {
			t.Errorf("the copy has %+v", studies)
		}
	}
}

func TestACopyMarksAPullThatBeganAfterItsIndexWasCopied(t *testing.T) {
	s, backup := open(t, t.TempDir()), t.TempDir()
	id := analysed(t, s, "Doe").StudyID
	must(Copy(t.Context(), s.dir, backup))
	pull := s.Deliver(1 << 20)
	pull.MarkIncomplete()
	must(pull.Add(t.Context(), bytes.NewReader(instance("Doe", 2).Part10())))
	check(t, pull.Close())

	c := copier{source: s, target: open(t, backup), sourceMarksSeries: true}
	check(t, os.RemoveAll(c.target.path(studyFolder(id))))
	check(t, c.study(t.Context(), must(c.target.Study(t.Context(), id))))
	if study := must(c.target.Study(t.Context(), id)); c.target.countReceived(id) != 3 || study.Incomplete == "" {
		t.Errorf("the copy has %+v", study)
	}
}

func TestCopyRefusals(t *testing.T) {
	s := open(t, t.TempDir())
	study := analysed(t, s, "Doe").StudyID
	refused := func(from, to, reason string) {
		t.Helper()
		if _, err := Copy(t.Context(), from, to); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	refused(t.TempDir(), t.TempDir(), "not a cipd data folder")
	refused(s.dir, s.dir, "not empty")
	check(t, os.Remove(filesWith(t, s.Received(study), "Doe")[0]))
	target := t.TempDir()
	refused(s.dir, target, "lacks some of its 2 instances")
	if left := must(os.ReadDir(target)); len(left) > 0 {
		t.Errorf("a failed copy left %v", left)
	}

	check(t, s.DeleteStudy(t.Context(), study))
	volumes := must(s.AddVolumes(t.Context(), Volumes{Path: result(t, s, "voxels").Path}))
	sortOut(t, s, volumes, "first")
	must(Copy(t.Context(), s.dir, t.TempDir()))
	check(t, os.Remove(filepath.Join(s.Received(volumes), volumesFile)))
	refused(s.dir, target, "the source is damaged")
}

func TestACopyDoesNotCallALostSendDelivered(t *testing.T) {
	s := open(t, t.TempDir())
	a := analysed(t, s, "Doe")
	id := must(s.Sends(t.Context(), a.ID))[0].ID
	check(t, os.Remove(s.payloadPath(a, id)))
	backup := t.TempDir()
	must(Copy(t.Context(), s.dir, backup))
	if send := must(open(t, backup).Send(t.Context(), id)); send.Status != Failed || !strings.Contains(send.Error, "anew") {
		t.Errorf("got %+v", send)
	}
}

func TestRestoringALostSendOfTheFirstRelease(t *testing.T) {
	backup := firstReleaseFolder(t)
	must(backup.db.ExecContext(t.Context(), `
		INSERT INTO studies VALUES ('s', 'f', '1.2.3', 'Doe', '', '', '', FALSE, 0, 0, '[]', '', 1, 1);
		INSERT INTO analyses VALUES ('a', 's', 'DTI', '[]', '{}', 'ready', '', '[]', '[]', '', 1, 1, 0);
		INSERT INTO sends VALUES ('lost', 'a', 'pacs', 'failed', 1, 1, '', '[]', 0)`))
	path := backup.ResultPath(Analysis{ID: "a", StudyID: "s", Revision: 1})
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, nil, 0o600))
	restored := t.TempDir()
	_, err := Copy(t.Context(), backup.dir, restored)
	check(t, err)
	if send := must(open(t, restored).Send(t.Context(), "lost")); send.Status != Failed || len(send.Series) != 1 || send.Series[0].Delivered {
		t.Errorf("got %+v", send)
	}
}
