package admin

import (
	"context"
	"fmt"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Scope is what a token may do.
type Scope string

// A token may use every route that its role may, only send by STOW-RS, or only read the metrics.
const (
	ScopeAll     Scope = access.ScopeAll
	ScopeStore   Scope = access.ScopeStore
	ScopeMetrics Scope = access.ScopeMetrics
)

// Valid reports whether s is one of the scopes above.
func (s Scope) Valid() bool { return s == ScopeAll || s == ScopeStore || s == ScopeMetrics }

// Token lets a script or a PACS in.
type Token struct {
	Name  string
	Scope Scope
}

// AddToken makes a token and returns its secret, of which the folder keeps only a digest. With
// ScopeAll it is an administrator's. If the token is made but the audit log cannot be written,
// both the secret and an error are returned.
func (f *Folder) AddToken(ctx context.Context, name string, scope Scope) (secret string, err error) {
	if !scope.Valid() {
		return "", fmt.Errorf("the scope is %q: use all, store or metrics", scope)
	}
	return f.addToken(ctx, name, scope, Administrator)
}

// AddTokenAs is AddToken for a token of ScopeAll with any role.
func (f *Folder) AddTokenAs(ctx context.Context, name string, role Role) (secret string, err error) {
	if role, err = ParseRole(string(role)); err != nil {
		return "", err
	}
	return f.addToken(ctx, name, ScopeAll, role)
}

func (f *Folder) addToken(ctx context.Context, name string, scope Scope, role Role) (secret string, err error) {
	err = f.change(ctx, "token-added", name, func(name string) (string, error) {
		made := access.NewSecret()
		if err := f.store.AddToken(ctx, store.Token{Name: name, Scope: string(scope), Role: string(role)}, access.Digest(made)); err != nil {
			return "", err
		}
		if secret = made; scope != ScopeAll {
			return "scope " + string(scope), nil
		}
		return string(role), nil
	})
	return secret, err
}

// RemoveToken revokes a token.
func (f *Folder) RemoveToken(ctx context.Context, name string) error {
	return f.change(ctx, "token-removed", name, func(name string) (string, error) { return "", f.store.RemoveToken(ctx, name) })
}

// Tokens lists the tokens by name.
func (f *Folder) Tokens(ctx context.Context) ([]Token, error) {
	stored, err := f.store.Tokens(ctx)
	tokens := make([]Token, len(stored))
	for n, token := range stored {
		tokens[n] = Token{token.Name, Scope(token.Scope)}
	}
	return tokens, err
}
