package raster

import (
	"os"
	"path/filepath"
	"strings"
)

// Stem returns a file's name without its folder and its image extension, in any letter case.
func Stem(path string) string {
	name := trimSuffix(filepath.Base(path), ".gz")
	return trimSuffix(name, ".nii", ".hdr", ".img", ".nrrd", ".nhdr")
}

func trimSuffix(name string, suffixes ...string) string {
	for _, suffix := range suffixes {
		if cut := len(name) - len(suffix); cut > 0 && strings.EqualFold(name[cut:], suffix) {
			return name[:cut]
		}
	}
	return name
}

// Find returns the path of the first of names that is a file in dir, or "".
// Letter case counts only between files that differ in nothing else.
func Find(dir string, names ...string) string {
	entries, _ := os.ReadDir(dir)
	for _, name := range names {
		found := ""
		for _, entry := range entries {
			if !entry.IsDir() && (entry.Name() == name || found == "" && strings.EqualFold(entry.Name(), name)) {
				found = entry.Name()
			}
		}
		if found != "" {
			return filepath.Join(dir, found)
		}
	}
	return ""
}
