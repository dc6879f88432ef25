package store

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestDeletingLeavesNoTrace(t *testing.T) {
	s := open(t, t.TempDir())
	var analyses []Analysis
	// Enough rows, saved often enough, for SQLite to split pages and move cells about.
	for n := range 12 {
		analyses = append(analyses, analysed(t, s, fmt.Sprintf("Patient%02d", n)))
	}
	for version := 1; version < 5; version++ {
		for n, a := range analyses {
			must(s.SaveBrushes(t.Context(), a.ID, []byte(strings.Repeat(fmt.Sprintf("Patient%02d ", n), 40*version*(n%4+1))), version))
		}
	}
	for n, a := range analyses[:6] {
		name := fmt.Sprintf("Patient%02d", n)
		if len(filesWith(t, s.dir, name)) < 5 {
			t.Fatalf("%s is not found even before the deletion", name)
		}
		check(t, s.DeleteStudy(t.Context(), a.StudyID))
		if left := filesWith(t, s.dir, name); len(left) > 0 {
			t.Errorf("%s is still in %v", name, left)
		}
	}
	if len(must(s.Studies(t.Context()))) != 6 || len(filesWith(t, s.path(studiesDir), "Patient11")) != 4 {
		t.Error("other studies were harmed")
	}
}

func TestDeletingTakesOnlyKnownIDs(t *testing.T) {
	s := open(t, t.TempDir())
	analysed(t, s, "Doe")
	for _, id := range []string{"", ".", ".."} {
		if err := s.DeleteStudy(t.Context(), id); !errors.Is(err, ErrNotFound) {
			t.Errorf("%q: %v", id, err)
		}
	}
	if len(filesWith(t, s.path(studiesDir), "Doe")) != 4 {
		t.Error("files are gone")
	}
}

func TestAnInterruptedDeletionEndsAtStart(t *testing.T) {
	s := open(t, t.TempDir())
	study := analysed(t, s, "Doe").StudyID
	check(t, s.remove(t.Context(), studyFolder(study), `studies WHERE id = $1`, study))
	check(t, s.Close())
	if left := filesWith(t, open(t, s.dir).dir, "Doe"); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestRetention(t *testing.T) {
	s := open(t, t.TempDir())
	old, renewed, phantom := deliver(t, s, instance("Old", 0)), deliver(t, s, instance("Renewed", 0)), deliver(t, s, instance("Phantom", 0))
	check(t, affect(t.Context(), s.db, `UPDATE studies SET received_at = received_at - 7200000, synthetic = (id = $1)`, phantom))
	deliver(t, s, instance("Renewed", 1))
	var announced []string
	check(t, s.DeleteReceivedBefore(t.Context(), time.Now().Add(-time.Hour), func(id string) { announced = append(announced, id) }))
	if left := must(s.Studies(t.Context())); !slices.Equal(announced, []string{old}) || len(left) != 2 || left[0].ID != renewed || left[1].ID != phantom {
		t.Errorf("announced %v and left %+v", announced, left)
	}
}

func TestAnEmptyStudyIsKeptOnceADeliveryBegins(t *testing.T) {
	s := open(t, t.TempDir())
	study := deliver(t, s, instance("Doe", 0))
	deliver(t, s, instance("Doe", 1))
	if err := s.DeleteEmpty(t.Context(), SortJob{study, 1}); !errors.Is(err, ErrNotFound) || s.countReceived(study) != 2 {
		t.Errorf("got %v and %d instances", err, s.countReceived(study))
	}
}

func TestAReplacedAnalysisGoesWithoutRewritingTheIndex(t *testing.T) {
	t.Parallel()
	s, ctx := open(t, t.TempDir()), t.Context()
	// VACUUM counts as a change of the schema.
	rewrites := func() int { return must(one(ctx, s.db, single[int], `PRAGMA schema_version`)) }
	a, before := analysed(t, s, "Doe"), rewrites()
	check(t, s.change(ctx, func(tx *sql.Tx) error { return dropAnalysis(ctx, tx, a) }))
	check(t, s.Tidy(ctx))
	if left := filesWith(t, s.path(studiesDir), "result of"); len(left) > 0 || rewrites() != before {
		t.Errorf("%v are left, after %d rewrites", left, rewrites()-before)
	}
	check(t, s.DeleteStudy(ctx, a.StudyID))
	if rewrites() == before {
		t.Error("a study was deleted without a rewrite")
	}
}
