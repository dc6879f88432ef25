package admin

import (
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/api/internal/access"
)

// Role is what a user or a token may do. It is a string: "viewer", "editor" or "administrator".
type Role = access.Role

const (
	// Viewer may open studies and try brushes, but stores and downloads nothing.
	Viewer = access.Viewer
	// Editor may also bring studies in, save, download and send.
	Editor = access.Editor
	// Administrator may also delete studies, and read the audit log and the metrics.
	Administrator = access.Administrator
)

// ParseRole reads a role's name in any letter case.
func ParseRole(typed string) (Role, error) { return access.ParseRole(typed) }

// SetAccountRole changes an account's role. Its open logins go on in the new one.
func (f *Folder) SetAccountRole(ctx context.Context, name string, role Role) error {
	return f.changeRole(ctx, "user-role-changed", name, role, f.store.SetAccountRole)
}

// SetTokenRole changes the role of a token of ScopeAll. Tokens of other scopes have none.
func (f *Folder) SetTokenRole(ctx context.Context, name string, role Role) error {
	return f.changeRole(ctx, "token-role-changed", name, role, func(ctx context.Context, name, role string) (string, error) {
		tokens, err := f.Tokens(ctx)
		if err != nil {
			return "", err
		}
		if n := slices.IndexFunc(tokens, func(t Token) bool { return t.Name == name }); n >= 0 && tokens[n].Scope != ScopeAll {
			return "", fmt.Errorf("its scope is %s, and only a token of the scope all has a role", tokens[n].Scope)
		}
		return f.store.SetTokenRole(ctx, name, role)
	})
}

func (f *Folder) changeRole(ctx context.Context, action, name string, role Role, set func(ctx context.Context, name, role string) (string, error)) error {
	role, err := ParseRole(string(role))
	if err != nil {
		return err
	}
	return f.change(ctx, action, name, func(name string) (string, error) {
		before, err := set(ctx, name, string(role))
		return fmt.Sprintf("%s to %s", before, role), err
	})
}

// AccountRoles returns the role of each account, by name.
func (f *Folder) AccountRoles(ctx context.Context) (map[string]Role, error) {
	accounts, err := f.store.Accounts(ctx)
	roles := map[string]Role{}
	for _, account := range accounts {
		roles[account.Name] = Role(account.Role)
	}
	return roles, err
}

// TokenRoles returns the role of each token of ScopeAll, by name.
func (f *Folder) TokenRoles(ctx context.Context) (map[string]Role, error) {
	tokens, err := f.store.Tokens(ctx)
	roles := map[string]Role{}
	for _, token := range tokens {
		if token.Scope == access.ScopeAll {
			roles[token.Name] = Role(token.Role)
		}
	}
	return roles, err
}
