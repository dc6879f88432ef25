package store

import (
	"context"
	"errors"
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
	uid, err := one(ctx, s.db, single[string], `
		SELECT uid FROM studies WHERE id = $1 OR id IN (
			SELECT study_id FROM analyses WHERE id = $1 OR id IN (SELECT analysis_id FROM sends WHERE id = $1))`, id)
	if errors.Is(err, ErrNotFound) {
		return "", nil
	}
	return uid, err
}

// Audit appends an entry, and gives it its ID and time.
func (s *Store) Audit(ctx context.Context, e AuditEntry) error {
	return affect(ctx, s.db, `INSERT INTO audit (at, actor, address, action, target, study_uid, detail) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
		time.Now().UnixMilli(), e.User, e.Address, e.Action, e.Target, e.StudyUID, e.Detail)
}

// AuditFilter chooses entries. A zero field, but for Limit, matches all.
type AuditFilter struct {
	User, Action, StudyUID string
	Before                 int64 // an entry's ID
	Limit                  int
}

// AuditLog returns entries, the latest first.
func (s *Store) AuditLog(ctx context.Context, f AuditFilter) ([]AuditEntry, error) {
	return all(ctx, s.db, func(e *AuditEntry) []any {
		return []any{&e.ID, timeColumn{&e.Time}, &e.User, &e.Address, &e.Action, &e.Target, &e.StudyUID, &e.Detail}
	}, `SELECT id, at, actor, address, action, target, study_uid, detail FROM audit
		WHERE $1 IN ('', actor) AND $2 IN ('', action) AND $3 IN ('', study_uid) AND ($4 = 0 OR id < $4)
		ORDER BY id DESC LIMIT $5`, f.User, f.Action, f.StudyUID, f.Before, f.Limit)
}
