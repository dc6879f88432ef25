// Package testenv finds what tests need from outside: real scans and real programs.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Scan returns a path below the folder of real scans that CIPD_TEST_DATA names, or skips the test.
func Scan(t testing.TB, elem ...string) string {
	t.Helper()
	root := os.Getenv("CIPD_TEST_DATA")
	if root == "" {
		t.Skip("set CIPD_TEST_DATA to the folder of real scans to run this test")
	}
	return filepath.Join(root, filepath.Join(elem...))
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
