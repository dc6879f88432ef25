package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestOneProcessAtATime(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "100% #odd")
	first := open(t, dir)
	if _, err := Open(t.Context(), dir, 0); !errors.Is(err, ErrLocked) {
		t.Errorf("a second Open gave %v", err)
	}
	check(t, must(OpenShared(t.Context(), dir)).Close())
	check(t, first.Close())
	open(t, dir)
}

// firstReleaseFolder returns a folder with the tables of the first release, open as its service would have it but for the lock.
func firstReleaseFolder(t *testing.T) *Store {
	t.Helper()
	s := newStore(must(prepare(t.TempDir())))
	s.db = must(connect(s.path(indexFile), indexSettings()))
	t.Cleanup(func() { _ = s.db.Close() })
	must(must(migrationsOf(s.db)).UpTo(t.Context(), 2))
	return s
}

func TestNoMigrationUnderAnEarlierService(t *testing.T) {
	earlier := firstReleaseFolder(t)
	lock := must(earlier.takeLock(""))
	if _, err := OpenShared(t.Context(), earlier.dir); !errors.Is(err, ErrLocked) || !isOutdated(t.Context(), earlier.path(indexFile)) {
		t.Fatalf("got %v, or the tables have changed", err)
	}
	check(t, lock.Close())
	shared := must(OpenShared(t.Context(), earlier.dir))
	defer func() { check(t, shared.Close()) }()
	must(shared.Accounts(t.Context()))
	open(t, earlier.dir)
}

func TestNewerFoldersAreRefused(t *testing.T) {
	t.Run("format", func(t *testing.T) {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, formatFile), []byte("2\r\n"), 0o600))
		if _, err := Open(t.Context(), dir, 0); !errors.Is(err, ErrNewer) {
			t.Errorf("got %v", err)
		}
		if entries := must(os.ReadDir(dir)); len(entries) != 1 {
			t.Errorf("the folder was written to: %v", entries)
		}
	})
	t.Run("tables", func(t *testing.T) {
		s := open(t, t.TempDir())
		check(t, affect(t.Context(), s.db, `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, TRUE)`))
		check(t, s.Close())
		if _, err := Open(t.Context(), s.dir, 0); !errors.Is(err, ErrNewer) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAnotherFoldersScratchIsNotEmptied(t *testing.T) {
	dir := t.TempDir()
	thesis := filepath.Join(dir, scratchDir, "thesis.tex")
	check(t, errors.Join(os.Mkdir(filepath.Dir(thesis), 0o755), os.WriteFile(thesis, nil, 0o644)))
	if _, err := Open(t.Context(), dir, 0); err == nil || !strings.Contains(err.Error(), "not a cipd data folder") {
		t.Errorf("got %v", err)
	}
	must(os.Stat(thesis))
}

func TestFilesArePrivateAndTheirNamesOpaque(t *testing.T) {
	s := open(t, t.TempDir())
	analysed(t, s, "Doe")
	files := 0
	check(t, filepath.WalkDir(s.dir, func(name string, entry fs.DirEntry, err error) error {
		if mode := must(entry.Info()).Mode(); mode&0o077 != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s has the mode %v", name, mode)
		}
		if strings.Contains(name, "Doe") || strings.Contains(name, "1.2.3") {
			t.Errorf("%s tells whose it is", name)
		}
		files++
		return err
	}))
	if files < 12 {
		t.Errorf("only %d files were seen", files)
	}
}
