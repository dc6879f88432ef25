package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyChangedSeriesAreAnalysedAgain(t *testing.T) {
	s := open(t, t.TempDir())
	a := analysed(t, s, "Doe")
	resend := func(fingerprint string) []Analysis {
		return sortOut(t, s, deliver(t, s, instance("Doe", 0)), fingerprint).Analyses
	}
	if got := resend("first"); len(got) != 1 || got[0].Status != Ready {
		t.Errorf("after the same files: %+v", got)
	}
	if got := resend("second"); len(got) != 1 || got[0].ID != a.ID || got[0].Status != Queued || got[0].Revision != a.Revision {
		t.Errorf("after late instances: %+v", got)
	}
	next := finish(t, s, a.ID, "second result")
	if next.Revision <= a.Revision || string(must(s.Brushes(t.Context(), a.ID)).Document) != "result of Doe" {
		t.Errorf("the new result is %+v, and must keep the brushes", next)
	}
	if results := must(filepath.Glob(s.path(analysisFolder(a), resultPrefix+"*"))); len(results) != 1 || results[0] != s.ResultPath(next) {
		t.Errorf("the results are %v", results)
	}
	check(t, s.DeleteAnalysis(t.Context(), a.ID))
	if got := resend("second"); len(got) != 0 {
		t.Errorf("a deleted analysis came back: %+v", got)
	}
}

func TestARunThatIsNoLongerWanted(t *testing.T) {
	s := open(t, t.TempDir())
	for name, interrupt := range map[string]func(Analysis) error{
		"cancelled":  func(a Analysis) error { return s.Cancel(t.Context(), a.ID) },
		"superseded": func(a Analysis) error { return s.Recompute(t.Context(), a.ID, nil) },
		"deleted":    func(a Analysis) error { return s.DeleteStudy(t.Context(), a.StudyID) },
	} {
		a := sortOut(t, s, deliver(t, s, instance(name, 0)), "first").Analyses[0]
		job := AnalyseJob{a.ID, a.Run}
		ctx, cancel := context.WithCancel(t.Context())
		run := must(s.Begin(t.Context(), job, cancel))
		run.Progress("fit", 0.5)
		if got := must(s.Analysis(t.Context(), a.ID)); got.Status != Running || got.Stage != "fit" || got.Progress != 0.5 || ctx.Err() != nil {
			t.Errorf("%s: while running: %+v", name, got)
		}
		check(t, interrupt(a))
		if ctx.Err() == nil {
			t.Errorf("%s: the run goes on", name)
		}
		_, beginErr := s.Begin(t.Context(), job, cancel)
		for _, err := range []error{run.Finish(t.Context(), result(t, s, "late")), run.Fail(t.Context(), "late"), beginErr} {
			if !errors.Is(err, ErrNotFound) {
				t.Errorf("%s: got %v", name, err)
			}
		}
		run.End()
	}
	if left := filesWith(t, s.path(studiesDir), "late"); len(left) > 0 {
		t.Errorf("unwanted results were kept: %v", left)
	}
}

func TestBrushesAreNotOverwritten(t *testing.T) {
	s := open(t, t.TempDir())
	a := analysed(t, s, "Doe")
	read := must(s.Brushes(t.Context(), a.ID))
	version := must(s.SaveBrushes(t.Context(), a.ID, []byte("mine"), read.Version))
	if _, err := s.SaveBrushes(t.Context(), a.ID, []byte("yours"), read.Version); !errors.Is(err, ErrStale) {
		t.Errorf("the second save gave %v", err)
	}
	if got := must(s.Brushes(t.Context(), a.ID)); string(got.Document) != "mine" || got.Version != version {
		t.Errorf("got %q at version %d", got.Document, got.Version)
	}
}

func TestInterruptedJobsAreFreedAtStart(t *testing.T) {
	s := open(t, t.TempDir())
	a := sortOut(t, s, deliver(t, s, instance("Doe", 0)), "first").Analyses[0]
	must(s.Begin(t.Context(), AnalyseJob{a.ID, a.Run}, func() {}))
	check(t, affect(t.Context(), s.db, `UPDATE river_job SET state = 'running' WHERE kind = 'analyse'`))
	check(t, s.Close())
	s = open(t, s.dir)
	if got := must(s.Analysis(t.Context(), a.ID)); got.Status != Queued || waiting(t, s, "analyse") != 1 {
		t.Errorf("got %+v and %d jobs", got, waiting(t, s, "analyse"))
	}
}

func TestASendKeepsItsFilesUntilDelivered(t *testing.T) {
	s := open(t, t.TempDir())
	a := analysed(t, s, "Doe")
	first := SendJob{must(s.Sends(t.Context(), a.ID))[0].ID, 1}
	must(s.BeginSend(t.Context(), first))
	check(t, s.EndSend(t.Context(), first, Retrying, "refused"))
	check(t, s.RetrySend(t.Context(), first.Send))
	if _, err := s.BeginSend(t.Context(), first); !errors.Is(err, ErrNotFound) {
		t.Errorf("the waiting job would send as well: %v", err)
	}
	second := SendJob{first.Send, 2}
	send := must(s.BeginSend(t.Context(), second))
	if files, _, err := s.Payload(t.Context(), send, "seg", 0, 1); len(files) != 1 || string(files[0]) != "SEG of Doe" {
		t.Errorf("got %q and %v", files, err)
	}
	check(t, s.EndSend(t.Context(), second, Sent, ""))
	if _, err := os.Stat(s.payloadPath(a, send.ID)); err == nil {
		t.Error("the files are kept after delivery")
	}
}

func TestAThumbnailIsValidForOneResultAndTag(t *testing.T) {
	s := open(t, t.TempDir())
	a := analysed(t, s, "Doe")
	check(t, s.SaveThumbnail(a, "1", []byte("a\npicture")))
	if picture, ok := s.Thumbnail(a, "1"); !ok || string(picture) != "a\npicture" {
		t.Errorf("got %q, %v", picture, ok)
	}
	newer := a
	newer.Revision++
	_, otherTag := s.Thumbnail(a, "2")
	_, otherResult := s.Thumbnail(newer, "1")
	check(t, s.DeleteAnalysis(t.Context(), a.ID))
	if err := s.SaveThumbnail(a, "1", nil); otherTag || otherResult || err == nil {
		t.Errorf("valid for another tag: %v, for another result: %v; saving after deletion: %v", otherTag, otherResult, err)
	}
}
