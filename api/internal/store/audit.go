package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// AuditEntry says who did what. It holds no patient's name or ID.
type AuditEntry struct {
	ID       int64     `json:"id"`
	Time     time.Time `json:"time"`
	User     string    `json:"user" doc:"An account, token:NAME, aet:TITLE, or empty where no login is asked and for cipd itself."`
	Address  string    `json:"address" doc:"Where the request came from. Empty for cipd itself."`
	Action   string    `json:"action"`
	Target   string    `json:"target" doc:"The ID of a study, an analysis or a send, or a name."`
	StudyUID string    `json:"studyUid" doc:"Study Instance UID of the target, by which the PACS knows it after it is deleted here."`
	Detail   string    `json:"detail"`
}

// StudyUIDOf returns the Study Instance UID behind the ID of a study, an analysis or a send, or "".
func (s *Store) StudyUIDOf(ctx context.Context, id string) (string, error) {
	return studyUIDOf(ctx, s.db, id)
}

func studyUIDOf(ctx context.Context, q querier, id string) (string, error) {
	uid, err := one(ctx, q, single[string], `
		SELECT uid FROM studies WHERE id = $1 OR id IN (
			SELECT study_id FROM analyses WHERE id = $1 OR id IN (SELECT analysis_id FROM sends WHERE id = $1))`, id)
	if errors.Is(err, ErrNotFound) {
		return "", nil
	}
	return uid, err
}

// Audit appends entries in one transaction, and gives them their IDs and time. With ErrFull they are held until there is room.
func (s *Store) Audit(ctx context.Context, entries ...AuditEntry) error {
	entries = slices.Clone(entries)
	for n := range entries {
		entries[n].Time = time.Now()
	}
	s.catchUp(ctx)
	err := s.insertAuditEntries(ctx, entries)
	if errors.Is(err, ErrFull) {
		s.unwritten.record(entries)
	}
	return err
}

func (s *Store) insertAuditEntries(ctx context.Context, entries []AuditEntry) error {
	return s.transact(ctx, func(tx *sql.Tx) (err error) {
		for n := 0; n < len(entries) && err == nil; n++ {
			_, err = insertAuditEntry(ctx, tx, entries[n])
		}
		return err
	})
}

func insertAuditEntry(ctx context.Context, q querier, e AuditEntry) (id int64, err error) {
	result, err := q.ExecContext(ctx, `INSERT INTO audit (at, actor, address, action, target, study_uid, detail) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
		e.Time.UnixMilli(), e.User, e.Address, e.Action, e.Target, e.StudyUID, e.Detail)
	if err != nil {
		return 0, MarkFull(err)
	}
	return result.LastInsertId()
}

// AuditFilter chooses entries. A zero field matches all.
type AuditFilter struct {
	User, Action, StudyUID string
	// Since is included, and Until is not.
	Since, Until time.Time
}

// auditBatch is how many entries are read or removed before others get a turn at the index.
const auditBatch = 2000

// auditEntries returns those that pass the filter and the rest of a query, whose own arguments begin at $6.
func (s *Store) auditEntries(ctx context.Context, f AuditFilter, rest string, args ...any) ([]AuditEntry, error) {
	until := int64(math.MaxInt64)
	if !f.Until.IsZero() {
		until = f.Until.UnixMilli()
	}
	return all(ctx, s.db, func(e *AuditEntry) []any {
		return []any{&e.ID, timeColumn{&e.Time}, &e.User, &e.Address, &e.Action, &e.Target, &e.StudyUID, &e.Detail}
	}, `SELECT id, at, actor, address, action, target, study_uid, detail FROM audit
		WHERE $1 IN ('', actor) AND $2 IN ('', action) AND $3 IN ('', study_uid) AND at >= $4 AND at < $5 AND `+rest,
		append([]any{f.User, f.Action, f.StudyUID, f.Since.UnixMilli(), until}, args...)...)
}

// AuditLog returns entries, the latest first. Unless before is 0, their IDs are below it.
func (s *Store) AuditLog(ctx context.Context, f AuditFilter, before int64, limit int) ([]AuditEntry, error) {
	return s.auditEntries(ctx, f, `($6 = 0 OR id < $6) ORDER BY id DESC LIMIT $7`, before, limit)
}

// EachAuditEntry visits the entries that there are now, the oldest first. The index is free meanwhile, so visit may be slow.
func (s *Store) EachAuditEntry(ctx context.Context, f AuditFilter, visit func(AuditEntry) error) error {
	return s.walkAudit(ctx, f, `TRUE`, visit)
}

// AuditIsASCII reports whether the entries have no other characters.
func (s *Store) AuditIsASCII(ctx context.Context, f AuditFilter) (bool, error) {
	found := errors.New("found")
	err := s.walkAudit(ctx, f, `length(actor || target || study_uid || detail) < octet_length(actor || target || study_uid || detail)`,
		func(AuditEntry) error { return found })
	if errors.Is(err, found) {
		return false, nil
	}
	return true, err
}

func (s *Store) walkAudit(ctx context.Context, f AuditFilter, condition string, visit func(AuditEntry) error) error {
	var first, last int64
	if err := s.db.QueryRowContext(ctx, `SELECT coalesce((SELECT min(id) FROM audit), 1), coalesce((SELECT max(id) FROM audit), 0)`).Scan(&first, &last); err != nil {
		return err
	}
	for ; first <= last; first += auditBatch {
		entries, err := s.auditEntries(ctx, f, condition+` AND id BETWEEN $6 AND $7 ORDER BY id`, first, min(first+auditBatch-1, last))
		for n := 0; n < len(entries) && err == nil; n++ {
			err = visit(entries[n])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// PruneAudit removes the entries from before then, and returns how many. If there are any, one new
// entry counts them. It is written first, so that no ID is ever given again.
func (s *Store) PruneAudit(ctx context.Context, then time.Time) (removed int, err error) {
	var record int64
	for {
		old, err := all(ctx, s.db, single[int64], `SELECT id FROM audit WHERE at < $1 AND id != $2 ORDER BY id LIMIT $3`, then.UnixMilli(), record, auditBatch)
		if err != nil || len(old) == 0 {
			return removed, err
		}
		err = s.transact(ctx, func(tx *sql.Tx) (err error) {
			if record == 0 {
				if record, err = insertAuditEntry(ctx, tx, AuditEntry{Time: time.Now(), Action: "audit-pruned"}); err != nil {
					return err
				}
			}
			if err := affect(ctx, tx, `DELETE FROM audit WHERE id IN (SELECT value FROM json_each($1))`, asJSON(old)); err != nil {
				return err
			}
			return affect(ctx, tx, `UPDATE audit SET detail = $1 WHERE id = $2`, fmt.Sprintf("entries=%d before=%s", removed+len(old), then.UTC().Format(time.RFC3339)), record)
		})
		if err != nil {
			return removed, err
		}
		removed += len(old)
	}
}
