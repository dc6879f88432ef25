package store

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"
)

func TestThawingUnderLoadLosesNothing(t *testing.T) {
	t.Parallel()
	before, ctx := open(t, t.TempDir()), t.Context()
	var studies []string
	for n := range 12 {
		studies = append(studies, deliver(t, before, instance(fmt.Sprintf("Patient%02d", n), 0)))
	}
	check(t, before.Close())
	s := newStore(before.dir)
	check(t, s.openStandIn(ctx))
	s.standIn.notBefore = time.Now().Add(time.Hour)

	var work sync.WaitGroup
	for part := range 3 {
		work.Go(func() {
			for n, id := range studies[4*part : 4*part+4] {
				if part == 0 && n == 2 {
					s.standIn.mu.Lock()
					s.standIn.notBefore = time.Time{} // so this deletion thaws
					s.standIn.mu.Unlock()
				}
				if err := errors.Join(s.DeleteStudy(ctx, id), s.updateCatalogue(ctx)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	saved, audited := 0, 0
	work.Go(func() {
		for ; saved < 3 && !t.Failed(); audited++ {
			_ = s.Audit(ctx, AuditEntry{Action: "viewed"})
			if err := s.SavePreset(ctx, fmt.Sprint(audited), []byte("{}"), false); err == nil {
				saved++
			} else if !errors.Is(err, ErrFull) {
				t.Error(err)
			}
		}
	})
	work.Wait()
	if s.Frozen() || len(s.catalogue.entries) > 0 {
		t.Errorf("frozen is %v, and the list has %d studies", s.Frozen(), len(s.catalogue.entries))
	}
	check(t, s.Close())

	s = open(t, s.dir)
	presets, log := must(s.Presets(ctx)), must(s.AuditLog(ctx, AuditFilter{}, 0, audited+99))
	if left := filesWith(t, s.dir, "Patient"); len(left) > 0 || len(presets) != saved || len(log) != audited {
		t.Errorf("%v are left, with %d of %d presets and %d of %d entries", left, len(presets), saved, len(log), audited)
	}
}
