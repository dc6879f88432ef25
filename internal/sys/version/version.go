// Package version says which build of cipd this is.
package version

import (
	"runtime/debug"
	"slices"
)

const module = "github.com/cipd-project/cipd"

// release is set by scripts/release, through the linker.
var release string

// String returns the release, else the module version that Go recorded, else "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range slices.Concat([]*debug.Module{&info.Main}, info.Deps) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
