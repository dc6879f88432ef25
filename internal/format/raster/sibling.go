package raster

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Stem returns a file's name without its folder and its image extension, in any letter case.
func Stem(path string) string {
	name := trimSuffix(filepath.Base(path), ".gz")
	return trimSuffix(name, ".nii", ".hdr", ".img", ".nrrd", ".nhdr", ".mif", ".mih", ".mgh", ".mgz", ".mha", ".mhd")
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

// DetachedPath finds the file of voxels that a header names.
// It stays below the header's folder, so that an uploaded header cannot name another file of the server.
func DetachedPath(headerPath, name string) (string, error) {
	if strings.HasPrefix(name, "LIST") || strings.Contains(name, "%") && len(strings.Fields(name)) >= 4 {
		return "", errors.New("its voxels are spread over several files; save the image as one file")
	}
	local := filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if !filepath.IsLocal(local) || strings.Contains(local, ":") {
		local = filepath.Base(local)
	}
	path := ""
	if filepath.IsLocal(local) {
		path = Find(filepath.Join(filepath.Dir(headerPath), filepath.Dir(local)), filepath.Base(local))
	}
	if path == "" {
		return "", fmt.Errorf("its voxels, %.200q, are missing; keep that file in the header's folder", local)
	}
	return path, nil
}
