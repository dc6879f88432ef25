// Package audit records who did what to which study, and serves that record.
package audit

import (
	"context"
	"log/slog"
	"strings"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Log writes the audit log of one data folder. It is safe for concurrent use.
type Log struct {
	store  *store.Store
	log    *slog.Logger
	recent recentEntries
}

// New returns the audit log in a store. What cannot be written there goes to the logger.
func New(store *store.Store, logger *slog.Logger) *Log { return &Log{store: store, log: logger} }

// Record records what is not one request's doing: the work of a job, or one study of a delivery.
// The target must still exist.
func (l *Log) Record(ctx context.Context, action, target string) {
	entry := newEntry(ctx, action, target)
	entry.Detail = rest.ActorOf(ctx).Detail
	entry.StudyUID, _ = l.store.StudyUIDOf(context.WithoutCancel(ctx), target) // the entry is worth having without it
	l.write(ctx, entry)
}

// RecordEach is Record for many studies, in one write to the disk.
func (l *Log) RecordEach(ctx context.Context, action string, studies []store.Study) {
	entries := make([]store.AuditEntry, len(studies))
	for n, study := range studies {
		entries[n] = newEntry(ctx, action, study.ID)
		entries[n].Detail, entries[n].StudyUID = rest.ActorOf(ctx).Detail, study.UID
	}
	l.write(ctx, entries...)
}

// Refused records that the actor lacked the role for a route, once in auditWindow.
func (l *Log) Refused(ctx context.Context, method, route string) {
	entry := newEntry(ctx, "refused", "")
	if entry.Detail = method + " " + route; l.recent.add(entry) {
		l.write(ctx, entry)
	}
}

func newEntry(ctx context.Context, action, target string) store.AuditEntry {
	actor := rest.ActorOf(ctx)
	entry := store.AuditEntry{User: actor.User, Action: action, Target: target}
	if actor.Address.IsValid() {
		entry.Address = actor.Address.String()
	}
	return entry
}

// write falls back on the log. Failing instead would forbid deleting when the disk is full.
func (l *Log) write(ctx context.Context, entries ...store.AuditEntry) {
	for n := range entries {
		entries[n].Detail = clip(entries[n].Detail)
	}
	if err := l.store.Audit(context.WithoutCancel(ctx), entries...); err != nil {
		for _, e := range entries {
			l.log.Error("cannot write to the audit log", "error", err, "user", e.User, "address", e.Address, "action", e.Action, "target", e.Target)
		}
	}
}

func clip(detail string) string { return strings.ToValidUTF8(detail[:min(len(detail), 200)], "") }
