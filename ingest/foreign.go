package ingest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/imagefile"
)

// mentionForeign names the images of a folder that no reader takes, since they may have been meant as fields.
func mentionForeign(found []*finding) []string {
	used := map[string]bool{}
	for _, f := range found {
		if f.header != nil {
			used[absolute(f.header.DataPath)] = true
		}
	}
	var names []string
	for _, f := range found {
		foreign := !f.named && imagefile.IsForeign(f.name) || imagefile.IsVoxels(f.name)
		if foreign && (f.form == formUnknown || f.form == formCompanion) && f.fault == nil && !used[absolute(f.path)] {
			names = append(names, f.name)
		}
	}
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("left out, as images without a header or in a format that is not read: %s; convert any that you need to NIfTI", listNames(names))}
}

// withoutCopies leaves out an image that lies beside a NIfTI or NRRD file of its name, as conversion leaves them.
func withoutCopies(all []*Series) (kept []*Series, warnings []string) {
	isUsual := func(s *Series) bool {
		return slices.Contains([]string{".nii", ".hdr", ".nrrd", ".nhdr"}, imagefile.Extension(s.Files[0]))
	}
	for _, s := range all {
		original := -1
		if s.source == nil && !s.isNamed() && imagefile.NamesRaster(s.Files[0]) && !isUsual(s) {
			original = slices.IndexFunc(all, func(other *Series) bool {
				return other.raster != nil && other.isSound() && isUsual(other) &&
					strings.EqualFold(other.Name, s.Name) && filepath.Dir(other.Files[0]) == filepath.Dir(s.Files[0])
			})
		}
		if original < 0 {
			kept = append(kept, s)
		} else {
			warnings = append(warnings, fmt.Sprintf("left out: %s, since %s has its name", s.label(), all[original].label()))
		}
	}
	return kept, warnings
}
