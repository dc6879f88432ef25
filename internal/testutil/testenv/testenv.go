// Package testenv finds what tests need from outside: real scans and real programs.
package testenv

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Scan returns a path below the folder of real scans that CIPD_TEST_DATA names, or skips the test if there is
// no such folder, or if it lacks the collection that elem begins with.
func Scan(t testing.TB, elem ...string) string {
	t.Helper()
	root := os.Getenv("CIPD_TEST_DATA")
	if root == "" {
		skipWithout(t, elem[0])
	}
	if _, err := os.Stat(root); err != nil {
		t.Fatalf("CIPD_TEST_DATA must be the absolute path of a folder: %v", err)
	}
	if _, err := os.Stat(filepath.Join(root, elem[0])); errors.Is(err, fs.ErrNotExist) {
		skipWithout(t, elem[0])
	}
	return filepath.Join(root, filepath.Join(elem...))
}

// skipWithout also adds the test to the list that scripts/test reports, since go test hides skips.
func skipWithout(t testing.TB, collection string) {
	t.Helper()
	if path := os.Getenv("CIPD_SKIPPED_LIST"); path != "" {
		list, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		program := strings.TrimSuffix(filepath.Base(os.Args[0]), ".test")
		_, err = fmt.Fprintf(list, "%s: %s needs %s/\n", program, t.Name(), collection)
		if err := errors.Join(err, list.Close()); err != nil {
			t.Fatal(err)
		}
	}
	t.Skipf("set CIPD_TEST_DATA to a folder of real scans that has %s/; see docs/data.md", collection)
}

// Tool returns the path of a program. Without it the test is skipped, or fails where CI is set.
func Tool(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	missing(t, name)
	return ""
}

// Python runs a script with Debian's Python, which has nibabel and pydicom, and returns what it prints.
func Python(t testing.TB, script string, args ...string) string {
	t.Helper()
	const python = "/usr/bin/python3"
	if exec.CommandContext(t.Context(), python, "-c", "import importlib.util as u; assert u.find_spec('nibabel') and u.find_spec('pydicom')").Run() != nil {
		missing(t, "python3-nibabel or python3-pydicom")
	}
	command := exec.CommandContext(t.Context(), python, append([]string{"-c", script}, args...)...)
	command.Stderr = t.Output()
	out, err := command.Output()
	if err != nil {
		t.Fatalf("python: %v\n%s", err, out)
	}
	return string(out)
}

func missing(t testing.TB, name string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed", name)
	}
	t.Skipf("%s is not installed; scripts/test installs it", name)
}
