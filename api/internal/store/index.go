package store

import (
	"context"
	"database/sql"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the database/sql driver
)

//go:embed migrations/*.sql
var migrations embed.FS

// openIndex opens the SQLite file at path and brings its tables up to date.
func openIndex(ctx context.Context, path string) (*sql.DB, error) {
	// SQLite would create the file readable by all. Its WAL takes the mode of the file. An existing
	// file is not opened here: closing it would drop the POSIX locks of this process's connections.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600); err == nil {
		_ = file.Close()
	}
	db, err := connect(path, indexSettings())
	if err != nil {
		return nil, err
	}
	if err := migrate(ctx, db); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return db, nil
}

func indexSettings() url.Values {
	return url.Values{"_txlock": {"immediate"}, "_pragma": {
		"busy_timeout(30000)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)",
		"secure_delete(ON)", "temp_store(MEMORY)",
	}}
}

func address(path string, settings url.Values) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: settings.Encode()}).String()
}

func connect(path string, settings url.Values) (*sql.DB, error) {
	db, err := sql.Open("sqlite", address(path, settings))
	if err != nil {
		return nil, err
	}
	// SQLite has one writer at a time. One connection makes callers queue instead of poll.
	db.SetMaxOpenConns(1)
	return db, nil
}

func migrationsOf(db *sql.DB) (*goose.Provider, error) {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(goose.DialectSQLite3, db, files, goose.WithDisableGlobalRegistry(true))
}

// isOutdated reports whether the index at path has the tables of an earlier release. It leaves any fault for openIndex to report.
func isOutdated(ctx context.Context, path string) bool {
	settings := indexSettings()
	settings.Set("mode", "rw") // so that no file is made
	db, err := connect(path, settings)
	if err != nil {
		return false
	}
	defer func() { _ = db.Close() }()
	provider, err := migrationsOf(db)
	if err != nil {
		return false
	}
	current, err := one(ctx, db, single[int64], `SELECT max(version_id) FROM goose_db_version`)
	known := provider.ListSources()
	return err == nil && current > 0 && current < known[len(known)-1].Version
}

func migrate(ctx context.Context, db *sql.DB) error {
	provider, err := migrationsOf(db)
	if err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	current, known, err := provider.GetVersions(ctx)
	if err == nil && current > known {
		return fmt.Errorf("%w: its tables have version %d and this program knows %d", ErrNewer, current, known)
	}
	return err
}

// querier is the database or a transaction on it.
type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// transact runs change in one transaction, which is durable on return. The index has a single
// connection, so change must use tx alone.
func (s *Store) transact(ctx context.Context, change func(tx *sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return MarkFull(err)
	}
	defer func() { _ = tx.Rollback() }()
	if err := change(tx); err != nil {
		return MarkFull(err)
	}
	return MarkFull(tx.Commit())
}

// all returns the rows of a query. columns says where in a T each column goes.
func all[T any](ctx context.Context, q querier, columns func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	found := []T{}
	for rows.Next() {
		var row T
		if err := rows.Scan(columns(&row)...); err != nil {
			return nil, err
		}
		found = append(found, row)
	}
	return found, rows.Err()
}

// one returns the first row of a query, or ErrNotFound.
func one[T any](ctx context.Context, q querier, columns func(*T) []any, query string, args ...any) (row T, err error) {
	found, err := all(ctx, q, columns, query, args...)
	if err != nil {
		return row, err
	}
	if len(found) == 0 {
		return row, ErrNotFound
	}
	return found[0], nil
}

// single is the columns function of a query with one column.
func single[T any](value *T) []any { return []any{value} }

// affect runs a statement, and returns ErrNotFound if it touched no row.
func affect(ctx context.Context, q querier, statement string, args ...any) error {
	result, err := q.ExecContext(ctx, statement, args...)
	if err != nil {
		return MarkFull(err)
	}
	if n, err := result.RowsAffected(); err != nil || n > 0 {
		return err
	}
	return ErrNotFound
}

// jsonColumn reads a column of JSON text into the value that it points to.
type jsonColumn struct{ into any }

func (c jsonColumn) Scan(value any) error {
	text, ok := value.(string)
	if !ok {
		return fmt.Errorf("a JSON column holds %T", value)
	}
	return json.Unmarshal([]byte(text), c.into)
}

// asJSON returns the text of a JSON column, for a value that always has one.
func asJSON(value any) string {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(text)
}

// asList is asJSON for a list, which is never null.
func asList(values []string) string { return asJSON(append([]string{}, values...)) }

// timeColumn reads a column of Unix milliseconds.
type timeColumn struct{ into *time.Time }

func (c timeColumn) Scan(value any) error {
	millis, ok := value.(int64)
	if !ok {
		return fmt.Errorf("a time column holds %T", value)
	}
	*c.into = time.UnixMilli(millis).UTC()
	return nil
}

func now() int64 { return time.Now().UnixMilli() }
