package ingest

import (
	"fmt"

	"github.com/cipd-project/cipd/internal/fieldname"
)

// checkNamedSubjects looks at the names of chosen files for signs of two subjects. It refuses plain
// signs, unless the user picked the files one by one, and warns of all others.
func (ch *choice) checkNamedSubjects(picked bool) error {
	files := filter(ch.all(), func(s *Series) bool { return s.raster != nil })
	paths := make([]string, len(files))
	for n, s := range files {
		paths[n] = s.Files[0]
	}
	first, second, doubt := fieldname.CompareSubjects(paths)
	if doubt == fieldname.OneSubject {
		return nil
	}
	a, b := files[first], files[second]
	if doubt == fieldname.TwoSubjects && !picked && (!a.isNamed() || !b.isNamed()) {
		return &SelectionError{
			Cause:  fmt.Errorf("%s and %s are named after different subjects", a.label(), b.label()),
			Advice: "name the files of one subject, or give each a folder and use cipd batch",
		}
	}
	ch.warnings = append(ch.warnings, fmt.Sprintf("by their names, %s and %s may be of different subjects; check that all files are of one", a.label(), b.label()))
	return nil
}
