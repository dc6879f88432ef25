package store

import (
	"context"
	"database/sql"
	"errors"
	"path"
	"time"
)

// ErrExists means that the name is taken.
var ErrExists = errors.New("exists already")

// insertNew runs an INSERT that must not replace anything.
func (s *Store) insertNew(ctx context.Context, statement string, args ...any) error {
	err := affect(ctx, s.db, statement+` ON CONFLICT DO NOTHING`, args...)
	if errors.Is(err, ErrNotFound) {
		return ErrExists
	}
	return err
}

// Account lets a person in.
type Account struct {
	Name string
	Role string
}

func accountColumns(a *Account) []any { return []any{&a.Name, &a.Role} }

// AddAccount creates an account with a password hash.
func (s *Store) AddAccount(ctx context.Context, account Account, hash string) error {
	return s.insertNew(ctx, `INSERT INTO accounts VALUES ($1, $2, $3, $4)`, account.Name, hash, now(), account.Role)
}

// SetAccountRole changes an account's role, and returns the one that it had. Its logins go on.
func (s *Store) SetAccountRole(ctx context.Context, name, role string) (string, error) {
	return s.setRole(ctx, "accounts", name, role)
}

// SetTokenRole changes a token's role, and returns the one that it had.
func (s *Store) SetTokenRole(ctx context.Context, name, role string) (string, error) {
	return s.setRole(ctx, "tokens", name, role)
}

func (s *Store) setRole(ctx context.Context, table, name, role string) (before string, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if before, err = one(ctx, tx, single[string], `SELECT role FROM `+table+` WHERE name = $1`, name); err != nil {
			return err
		}
		return affect(ctx, tx, `UPDATE `+table+` SET role = $1 WHERE name = $2`, role, name)
	})
	return before, err
}

// SetPassword replaces an account's password hash and ends its logins.
func (s *Store) SetPassword(ctx context.Context, name, hash string) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM logins WHERE account = $1`, name); err != nil {
			return err
		}
		return affect(ctx, tx, `UPDATE accounts SET password = $1 WHERE name = $2`, hash, name)
	})
}

// RemoveAccount deletes an account and ends its logins.
func (s *Store) RemoveAccount(ctx context.Context, name string) error {
	return affect(ctx, s.db, `DELETE FROM accounts WHERE name = $1`, name)
}

// Accounts lists the accounts by name.
func (s *Store) Accounts(ctx context.Context) ([]Account, error) {
	return all(ctx, s.db, accountColumns, `SELECT name, role FROM accounts ORDER BY name`)
}

// PasswordHash returns that of an account.
func (s *Store) PasswordHash(ctx context.Context, name string) (string, error) {
	return one(ctx, s.db, single[string], `SELECT password FROM accounts WHERE name = $1`, name)
}

// AddLogin begins a login, unless the account's password hash has changed since it was checked.
// It also forgets the logins that have expired. On a full disk it is held in memory.
func (s *Store) AddLogin(ctx context.Context, digest, account, hash string, expires time.Time) error {
	err := s.transact(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM logins WHERE expires_at < $1`, time.Now().UnixMilli()); err != nil {
			return err
		}
		return affect(ctx, tx, `INSERT INTO logins SELECT $1, name, $2 FROM accounts WHERE name = $3 AND password = $4`,
			digest, expires.UnixMilli(), account, hash)
	})
	if errors.Is(err, ErrFull) {
		s.unwritten.logIn(digest, unwrittenLogin{account, hash, expires})
		return nil
	}
	return err
}

// LoggedIn returns the account of a login that still holds.
func (s *Store) LoggedIn(ctx context.Context, digest string) (Account, error) {
	switch login, loggedOut := s.unwritten.lookUp(digest); {
	case loggedOut:
		return Account{}, ErrNotFound
	case login.expires.After(time.Now()):
		return one(ctx, s.db, accountColumns, `SELECT name, role FROM accounts WHERE name = $1 AND password = $2`, login.account, login.hash)
	}
	return one(ctx, s.db, accountColumns, `SELECT name, role FROM logins JOIN accounts ON name = account WHERE digest = $1 AND expires_at > $2`, digest, now())
}

// RemoveLogin ends a login.
func (s *Store) RemoveLogin(ctx context.Context, digest string) error {
	if s.unwritten.forget(digest) {
		return nil
	}
	err := deleteLogin(ctx, s.db, digest)
	if errors.Is(err, ErrFull) {
		s.unwritten.logOut(digest)
		_ = s.markDeleted(path.Join(markedLogins, digest)) // without room for a name, it holds until a restart
		return nil
	}
	return err
}

func deleteLogin(ctx context.Context, q querier, digest string) error {
	return affect(ctx, q, `DELETE FROM logins WHERE digest = $1`, digest)
}

// Token lets a script or a PACS in.
type Token struct {
	Name, Scope string
	// Role counts only with the scope "all".
	Role string
}

func tokenColumns(t *Token) []any { return []any{&t.Name, &t.Scope, &t.Role} }

// AddToken creates a token.
func (s *Store) AddToken(ctx context.Context, token Token, digest string) error {
	return s.insertNew(ctx, `INSERT INTO tokens VALUES ($1, $2, $3, $4, $5)`, token.Name, digest, token.Scope, now(), token.Role)
}

// RemoveToken revokes a token.
func (s *Store) RemoveToken(ctx context.Context, name string) error {
	return affect(ctx, s.db, `DELETE FROM tokens WHERE name = $1`, name)
}

// Tokens lists the tokens by name.
func (s *Store) Tokens(ctx context.Context) ([]Token, error) {
	return all(ctx, s.db, tokenColumns, `SELECT name, scope, role FROM tokens ORDER BY name`)
}

// Token returns the token that has this digest.
func (s *Store) Token(ctx context.Context, digest string) (Token, error) {
	return one(ctx, s.db, tokenColumns, `SELECT name, scope, role FROM tokens WHERE digest = $1`, digest)
}
