package jobs

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/fieldname"
)

// planOf analyses the series together.
func planOf(series ...*ingest.Series) store.Plan {
	var ids, names []string
	for _, s := range series {
		ids, names = append(ids, s.ID), append(names, s.Name)
	}
	return store.Plan{Name: strings.Join(names, ", "), Series: ids}
}

// planDICOM analyses each sound diffusion series. One with a problem may yet be mended by more instances.
func planDICOM(series []*ingest.Series) (plans []store.Plan) {
	seen := map[string]int{}
	for _, s := range series {
		if s.Kind == ingest.KindDiffusion && s.Problem == nil {
			plan := planOf(s)
			// A repeated scan has the name of the first, and in a merged study its number too.
			if seen[s.Name]++; seen[s.Name] > 1 {
				plan.Name += fmt.Sprintf(" (%d)", seen[s.Name])
			}
			plans = append(plans, plan)
		}
	}
	return plans
}

// planVolumes analyses each uploaded folder by itself, since folders may be different subjects.
// uploadedAs gives a file's path within the upload.
func planVolumes(series []*ingest.Series, uploadedAs func(file string) string) (plans []store.Plan, warnings []string) {
	var folders []string
	contents := map[string][]*ingest.Series{}
	for _, s := range series {
		folder := filepath.ToSlash(filepath.Dir(uploadedAs(s.Files[0])))
		if contents[folder] == nil {
			folders = append(folders, folder)
		}
		contents[folder] = append(contents[folder], s)
	}
	for _, folder := range folders {
		here, leftOut := planSubjects(contents[folder])
		for _, plan := range here {
			if len(folders) > 1 && folder != "." {
				plan.Name = folder + ": " + plan.Name
			}
			plans = append(plans, plan)
		}
		warnings = append(warnings, leftOut...)
	}
	return plans, warnings
}

// planSubjects analyses the files of each subject of a folder by themselves, where their names show several.
func planSubjects(series []*ingest.Series) (plans []store.Plan, warnings []string) {
	paths := make([]string, len(series))
	for n, s := range series {
		paths[n] = s.Files[0]
	}
	subjects := map[string][]*ingest.Series{}
	for n, key := range fieldname.GroupBySubject(paths) {
		subjects[key] = append(subjects[key], series[n])
	}
	for _, key := range slices.Sorted(maps.Keys(subjects)) {
		here, leftOut := planFolder(subjects[key])
		plans, warnings = append(plans, here...), append(warnings, leftOut...)
	}
	if len(subjects) > 1 {
		warnings = append(warnings, "The files are named after several subjects, so those of each are analysed by themselves.")
	}
	return plans, warnings
}

// planFolder analyses each diffusion series of a folder or, where there is none, its volumes together.
// Nothing more will arrive, so a broken file is not passed over: it fails its analysis, with the cause.
func planFolder(series []*ingest.Series) (plans []store.Plan, warnings []string) {
	for _, s := range series {
		if s.Kind == ingest.KindDiffusion {
			plans = append(plans, planOf(s))
		}
	}
	if plans != nil {
		return plans, nil
	}
	chosen, warnings, err := ingest.DefaultSeries(series)
	broken := slices.DeleteFunc(slices.Clone(series), func(s *ingest.Series) bool { return s.Problem == nil || slices.Contains(chosen, s) })
	switch {
	case len(broken) > 0:
		return []store.Plan{planOf(slices.Concat(chosen, broken)...)}, nil
	case err != nil:
		// The advice is for the command line.
		if refusal, ok := errors.AsType[*ingest.SelectionError](err); ok {
			err = refusal.Cause
		}
		return nil, []string{"Not analysed by itself: " + err.Error() + ". Choose the series of a new analysis."}
	}
	return []store.Plan{planOf(chosen...)}, warnings
}
