package syslib

import (
	"runtime"
	"strings"
	"testing"
)

func TestAMissingLibraryNamesItsPackage(t *testing.T) {
	absent := Library{
		Name:    "Absent",
		File:    map[string]string{runtime.GOOS: "libabsent.so.1"},
		Package: map[string]string{runtime.GOOS: "the package libabsent1"},
	}
	if err := absent.Bind(nil); err == nil || !strings.Contains(err.Error(), "install the package libabsent1") {
		t.Errorf("got %v", err)
	}
}
