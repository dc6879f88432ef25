// Package admin looks after the data folder of an api.Service: its accounts and tokens with their
// roles, its audit log and its backups. It works beside a service that is running, in the same process
// or another. A change holds at once, and leaves an entry in the audit log.
package admin

import (
	"context"
	"fmt"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/store"
)

var (
	// ErrExists means that the name of an account or a token is taken.
	ErrExists = store.ErrExists
	// ErrNotFound means that no account or token has the name.
	ErrNotFound = store.ErrNotFound
)

// Folder is an open data folder. It is safe for concurrent use.
type Folder struct{ store *store.Store }

// Open opens the data folder, and creates it if need be.
func Open(ctx context.Context, dir string) (*Folder, error) {
	shared, err := store.OpenShared(ctx, dir)
	if err != nil {
		return nil, err
	}
	return &Folder{shared}, nil
}

// OpenExisting is Open for work that has no use for a new folder, so that a mistyped path is an error.
func OpenExisting(ctx context.Context, dir string) (*Folder, error) {
	if !store.Exists(dir) {
		return nil, fmt.Errorf("%s is not a cipd data folder, or this user may not read it; name the service's own", dir)
	}
	return Open(ctx, dir)
}

// Close releases the folder.
func (f *Folder) Close() error { return f.store.Close() }

// Copy copies a data folder to a new or empty folder outside any data folder, and returns how many
// studies it has. That makes a backup, and it restores one. The copy is consistent even while a
// service runs.
func Copy(ctx context.Context, from, to string) (studies int, err error) {
	return store.Copy(ctx, from, to)
}

// CanonicalName returns the name of an account or a token as it is stored, in lower case, or says why
// it cannot be one. The methods of Folder apply it themselves.
func CanonicalName(typed string) (string, error) { return access.Name(typed) }

// change applies a change to the account or token of that name, and records it as action, with the
// detail that apply returns.
func (f *Folder) change(ctx context.Context, action, typed string, apply func(name string) (string, error)) error {
	name, err := CanonicalName(typed)
	if err != nil {
		return err
	}
	if err := f.store.AwaitThaw(ctx); err != nil {
		return err
	}
	detail, err := apply(name)
	if err != nil {
		return err
	}
	return f.store.Audit(ctx, store.AuditEntry{Action: action, Target: name, Detail: detail})
}
