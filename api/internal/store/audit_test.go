package store

import "testing"

func TestAuditEntriesOfOneCallAreOneTransaction(t *testing.T) {
	s := open(t, t.TempDir())
	check(t, s.Audit(t.Context(), AuditEntry{Target: "a"}, AuditEntry{Target: "b"}))
	must(s.db.ExecContext(t.Context(), `CREATE TRIGGER refuse BEFORE INSERT ON audit WHEN new.target = 'd' BEGIN SELECT raise(ABORT, 'no'); END`))
	err := s.Audit(t.Context(), AuditEntry{Target: "c"}, AuditEntry{Target: "d"})
	if got := must(s.AuditLog(t.Context(), AuditFilter{}, 0, 9)); err == nil || len(got) != 2 || got[0].Target != "b" || got[1].Time.Year() < 2000 {
		t.Errorf("got %+v and %v", got, err)
	}
}
