package ingest

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/role"
)

// longestPause parts two examinations that a PACS has merged into one study.
const longestPause = 6 * time.Hour

var (
	// namesVisit matches the part of a file's name that tells one visit from another.
	namesVisit = regexp.MustCompile(`(?:^|[^a-z0-9])(ses-[a-z0-9]+|baseline|follow-?up|first|second|third|(?:pre|post)[-_]?op|(?:visit|tp|timepoint|session|study|day|week|month|year)[-_ ]?\d+|(?:19|20)\d\d-?[01]\d-?[0-3]\d)`)
	// sortsByKind matches a folder that holds one kind of image of an examination.
	sortsByKind = regexp.MustCompile(`^(anat|dwi|dti|diffusion|fmap|func|perf|swi)$`)
)

// Examination is the series of one patient on one occasion, and the roles that they have.
type Examination struct {
	// Series has all that belong to it, in the order given.
	Series []*Recognition
	// Roles has a series for each role that was found. The first gives the grid, and the others follow in the order of the axes.
	Roles []RoleChoice
}

// Examinations sorts series by patient and occasion, recognises each, and chooses the best for each role.
func Examinations(among []*Series) []Examination {
	var found []Examination
	for _, group := range slices.Concat(dicomExaminations(among), rasterExaminations(among)) {
		var e Examination
		for _, s := range group {
			e.Series = append(e.Series, recognise(s))
		}
		noteAgent(e.Series)
		e.Roles = chooseRoles(e.Series)
		found = append(found, e)
	}
	return found
}

// dicomExaminations parts each patient's study where its acquisitions pause.
func dicomExaminations(among []*Series) (groups [][]*Series) {
	all := filter(among, func(s *Series) bool { return s.source != nil })
	for _, study := range groupBy(all, func(_ int, s *Series) string {
		return strconv.Itoa(slices.IndexFunc(all, func(other *Series) bool {
			return other.StudyUID == s.StudyUID && other.source.StudyDate == s.source.StudyDate && samePatient(other.source, s.source)
		}))
	}) {
		// A reformat or a map has the time at which it was made, which may be days after its examination.
		acquired := filter(study, func(s *Series) bool { return !s.began.IsZero() && s.Kind != KindOther && !s.acquired.IsDerived() })
		slices.SortFunc(acquired, func(a, b *Series) int { return a.began.Compare(b.began) })
		var starts []time.Time
		for n := 1; n < len(acquired); n++ {
			if acquired[n].began.Sub(acquired[n-1].began) > longestPause {
				starts = append(starts, acquired[n].began)
			}
		}
		groups = append(groups, groupBy(study, func(_ int, s *Series) string {
			if starts != nil && s.began.IsZero() && s.Kind != KindOther {
				return "unknown " + s.ID
			}
			return strconv.Itoa(slices.IndexFunc(starts, s.began.Before))
		})...)
	}
	return groups
}

// rasterExaminations goes by folders, and within one by the subjects and visits that the names show.
func rasterExaminations(among []*Series) (groups [][]*Series) {
	images := filter(among, func(s *Series) bool { return s.source == nil })
	for _, place := range groupBy(images, func(_ int, s *Series) string {
		visit := namesVisit.FindStringSubmatch(strings.ToLower(s.Name))
		return strings.Join(append(visit[min(1, len(visit)):], s.subject(), examinationFolder(s.Files[0])), "\n")
	}) {
		subjects := fieldname.GroupBySubject(firstFiles(place))
		for _, group := range groupBy(place, func(n int, _ *Series) string { return subjects[n] }) {
			// Where the names leave a doubt, nothing is put together unasked.
			withRole := filter(group, func(s *Series) bool { return recognise(s).Role != "" })
			if _, _, doubt := fieldname.CompareSubjects(firstFiles(withRole)); doubt == fieldname.OneSubject {
				groups = append(groups, group)
			} else {
				groups = slices.AppendSeq(groups, slices.Chunk(group, 1))
			}
		}
	}
	return groups
}

// examinationFolder returns a file's folder, or the one above if that is named after a kind of image alone.
func examinationFolder(file string) string {
	folder := path.Dir(filepath.ToSlash(file))
	if name := strings.ToLower(path.Base(folder)); sortsByKind.MatchString(name) || role.Spelt(strings.TrimSuffix(name, "w")) != "" {
		return path.Dir(folder)
	}
	return folder
}

func firstFiles(all []*Series) (files []string) {
	for _, s := range all {
		files = append(files, s.Files[0])
	}
	return files
}

// groupBy keeps the order of the series, and of the groups' first ones.
func groupBy(all []*Series, keyOf func(int, *Series) string) (groups [][]*Series) {
	places := map[string]int{}
	for n, s := range all {
		key := keyOf(n, s)
		if _, known := places[key]; !known {
			places[key], groups = len(groups), append(groups, nil)
		}
		groups[places[key]] = append(groups[places[key]], s)
	}
	return groups
}

// bidsRun returns the number of a BIDS run, or 0.
func bidsRun(s *Series) (run int) {
	if _, after, found := strings.Cut(s.Name, "_run-"); found {
		digits, _, _ := strings.Cut(after, "_")
		run, _ = strconv.Atoi(digits)
	}
	return run
}
