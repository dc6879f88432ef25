package main

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// buildProgram compiles cipd and returns its path, for what must run as a process of its own.
// Call it before leaving the package's folder.
func buildProgram(t testing.TB) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "cipd")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return program
}
