package promises

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/cipd-project/cipd"

var (
	// Only an alias can make a package's own type one of another package.
	movedType   = regexp.MustCompile(`^- \./(\S+)\.(\w+): changed from (\w+) to (` + regexp.QuoteMeta(module) + `/\S+)\.(\w+)$`)
	changedType = regexp.MustCompile(`^- \S+: changed from (.+) to (.+)$`)
)

// breaks returns what apidiff finds incompatible between a package or module of the release and one of the checkout.
func breaks(t *testing.T, released, current string, flags ...string) []string {
	apidiff := func(dir string, args ...string) string {
		command := exec.CommandContext(t.Context(), "apidiff", slices.Concat(flags, args)...)
		command.Dir = dir
		return output(t, command)
	}
	before, after := filepath.Join(t.TempDir(), "before"), filepath.Join(t.TempDir(), "after")
	apidiff(os.Getenv("PROMISES_RELEASED_SOURCE"), "-w", before, released)
	apidiff("../..", "-w", after, current)
	return strings.FieldsFunc(apidiff("", "-incompatible", before, after), func(r rune) bool { return r == '\n' })
}

// apidiff takes a type that has moved to another package for a different one, although its alias keeps programs working.
// So such a type is compared with itself across the two packages, and a use of it is no change.
func TestGoAPI(t *testing.T) {
	programs(t)
	t.Parallel()
	var changes, names []string
	across := map[[2]string][]string{}
	for _, line := range breaks(t, module, module, "-m") {
		move := movedType.FindStringSubmatch(line)
		if move == nil || move[2] != move[3] || move[2] != move[5] {
			changes = append(changes, line)
			continue
		}
		name, packages := move[2], [2]string{module + "/" + move[1], move[4]}
		across[packages] = append(across[packages], name)
		names = append(names, packages[0]+"."+name, name, packages[1]+"."+name, name)
	}
	for packages, moved := range across {
		aboutMoved := regexp.MustCompile(`^- (\(\*)?(` + strings.Join(moved, "|") + `)\b`)
		for _, line := range breaks(t, packages[0], packages[1]) {
			if aboutMoved.MatchString(line) {
				t.Errorf("%s, in a type that moved to %s", line, packages[1])
			}
		}
	}
	unqualified := strings.NewReplacer(names...).Replace
	for _, line := range changes {
		if change := changedType.FindStringSubmatch(line); change == nil || unqualified(change[1]) != unqualified(change[2]) || !usesAny(line, across) {
			t.Error(line)
		}
	}
}

func usesAny(line string, moved map[[2]string][]string) bool {
	_, change, _ := strings.Cut(line, ": ")
	for _, names := range moved {
		if regexp.MustCompile(`\b(` + strings.Join(names, "|") + `)\b`).MatchString(change) {
			return true
		}
	}
	return false
}
