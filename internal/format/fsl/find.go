package fsl

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/sys/abspath"
)

// bidsDepth is how far a BIDS root can lie above an image: sub-*/ses-*/dwi.
const bidsDepth = 3

// Find returns the tables that belong to an image, or "" for one that is not there. It tries
// the image's own stem, then the bare names that FSL and the HCP use, then BIDS inheritance.
func Find(imagePath string) (bval, bvec string) {
	return find(imagePath, "bval"), find(imagePath, "bvec")
}

func find(imagePath, kind string) string {
	stem := raster.Stem(imagePath)
	var names []string
	for _, prefix := range []string{stem + ".", stem + "_", filepath.Base(imagePath) + ".", ""} {
		for _, suffix := range []string{"", "s", ".txt", "s.txt"} {
			names = append(names, prefix+kind+suffix)
		}
	}
	if path := raster.Find(filepath.Dir(imagePath), names...); path != "" {
		return path
	}
	if paths := inherited(imagePath, kind); paths != nil {
		return paths[0]
	}
	return ""
}

// inherited finds the files of a BIDS data set whose name parts are all in the image's name, the nearest first.
func inherited(imagePath, kind string) (found []string) {
	parts := strings.Split(raster.Stem(imagePath), "_")
	dir, err := abspath.Of(filepath.Dir(imagePath))
	if err != nil || parts[len(parts)-1] != "dwi" {
		return nil
	}
	foreign := func(part string) bool { return !slices.Contains(parts, part) }
	for range bidsDepth + 1 {
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			stem, isTable := strings.CutSuffix(entry.Name(), "."+kind)
			if isTable && !slices.ContainsFunc(strings.Split(stem, "_"), foreign) {
				found = append(found, filepath.Join(dir, entry.Name()))
			}
		}
		if raster.Find(dir, "dataset_description.json") != "" {
			return found
		}
		dir = filepath.Dir(dir)
	}
	return nil
}
