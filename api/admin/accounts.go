package admin

import (
	"context"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/store"
)

// AddAccount makes an administrator's account. A password has 12 to 256 characters.
func (f *Folder) AddAccount(ctx context.Context, name, password string) error {
	return f.AddAccountAs(ctx, name, password, Administrator)
}

// AddAccountAs is AddAccount for any role.
func (f *Folder) AddAccountAs(ctx context.Context, name, password string, role Role) error {
	role, err := ParseRole(string(role))
	if err != nil {
		return err
	}
	hash, err := access.HashPassword(password)
	if err != nil {
		return err
	}
	return f.change(ctx, "user-added", name, func(name string) (string, error) {
		return string(role), f.store.AddAccount(ctx, store.Account{Name: name, Role: string(role)}, hash)
	})
}

// SetPassword gives an account a new password and ends its logins.
func (f *Folder) SetPassword(ctx context.Context, name, password string) error {
	hash, err := access.HashPassword(password)
	if err != nil {
		return err
	}
	return f.change(ctx, "user-password-changed", name, func(name string) (string, error) { return "", f.store.SetPassword(ctx, name, hash) })
}

// RemoveAccount deletes an account and ends its logins.
func (f *Folder) RemoveAccount(ctx context.Context, name string) error {
	return f.change(ctx, "user-removed", name, func(name string) (string, error) { return "", f.store.RemoveAccount(ctx, name) })
}

// Accounts lists the accounts' names in order.
func (f *Folder) Accounts(ctx context.Context) ([]string, error) {
	accounts, err := f.store.Accounts(ctx)
	names := make([]string, len(accounts))
	for n, account := range accounts {
		names[n] = account.Name
	}
	return names, err
}
