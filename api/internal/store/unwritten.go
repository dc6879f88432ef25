package store

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"
)

// maxUnwrittenEntries bounds the memory of a long spell without room. The log has the entries too.
const maxUnwrittenEntries = 10_000

// unwritten is what the index had no room for, and must not fail for that: people have to log in to delete
// studies. A restart forgets it.
type unwritten struct {
	mu sync.Mutex
	// logins and logouts are by digest.
	logins  map[string]unwrittenLogin
	logouts map[string]bool
	entries []AuditEntry
}

// unwrittenLogin holds as long as its account has the password hash.
type unwrittenLogin struct {
	account, hash string
	expires       time.Time
}

func (u *unwritten) logIn(digest string, login unwrittenLogin) {
	u.mu.Lock()
	defer u.mu.Unlock()
	maps.DeleteFunc(u.logins, func(_ string, l unwrittenLogin) bool { return l.expires.Before(time.Now()) })
	u.logins[digest] = login
}

func (u *unwritten) logOut(digest string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.logouts[digest] = true
}

// forget reports whether the login was held.
func (u *unwritten) forget(digest string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	_, found := u.logins[digest]
	delete(u.logins, digest)
	return found
}

func (u *unwritten) lookUp(digest string) (login unwrittenLogin, loggedOut bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.logins[digest], u.logouts[digest]
}

func (u *unwritten) record(entries []AuditEntry) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.entries = append(u.entries, entries[:min(len(entries), maxUnwrittenEntries-len(u.entries))]...)
}

// catchUp writes the logouts and the audit entries that there is room for by now.
func (s *Store) catchUp(ctx context.Context) {
	u := &s.unwritten
	u.mu.Lock()
	defer u.mu.Unlock()
	ctx = context.WithoutCancel(ctx)
	maps.DeleteFunc(u.logouts, func(digest string, _ bool) bool {
		err := deleteLogin(ctx, s.db, digest)
		return err == nil || errors.Is(err, ErrNotFound)
	})
	if len(u.entries) > 0 && !s.Frozen() && s.insertAuditEntries(ctx, u.entries) == nil {
		u.entries = nil
	}
}
