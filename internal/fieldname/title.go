package fieldname

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
)

var (
	bidsSubject = regexp.MustCompile(`(?i)(?:^|[/_])(sub-[[:alnum:]]+)(?:[/_](ses-[[:alnum:]]+))?`)
	wordInName  = regexp.MustCompile(`[\pL\pM\pN]+`)
	// plainFolder matches a folder that any subject may have, or the number that keeps files of one name apart.
	plainFolder = regexp.MustCompile(`(?i)^(anat|dwi|dti|func|fmap|perf|nii|nifti|nrrd|images(tr|ts)?|scans|data|rawdata|archive|t[12]w?|t1ce|flair|\(\d+\))$`)
)

// Title names images after their folder and their subject, given paths with slashes. It is empty if
// the paths say only what kinds of image they are.
func Title(paths []string) string {
	folders := make([][]string, len(paths))
	for n, file := range paths {
		folders[n] = slices.DeleteFunc(strings.Split(path.Dir(file), "/"), func(name string) bool { return name == "." || plainFolder.MatchString(name) })
		// A zip often holds one folder of its own name.
		folders[n] = slices.CompactFunc(folders[n], strings.EqualFold)
	}
	shared, subjects := sharedStart(folders), subjectsOf(paths)
	if len(subjects) == 1 {
		for part := range strings.SplitSeq(subjects[0], "/") {
			if !strings.Contains(spaced(strings.Join(shared, "/")), spaced(part)) {
				shared = append(shared, part)
			}
		}
	}
	if len(shared) > 0 {
		return strings.Join(shared, "/")
	}
	if len(subjects) == 0 {
		for _, folder := range folders {
			subjects = append(subjects, folder[:min(1, len(folder))]...)
		}
		subjects = distinct(subjects)
	}
	if len(subjects) > 3 {
		return fmt.Sprintf("%s, %s and %d more", subjects[0], subjects[1], len(subjects)-2)
	}
	return strings.Join(subjects, ", ")
}

// spaced has a space on each side of each word, so that "p1" is not found in "p10".
func spaced(name string) string {
	return " " + strings.Join(wordInName.FindAllString(strings.ToLower(name), -1), " ") + " "
}

// subjectsOf returns the subjects that the images are named after, as they are spelt there.
func subjectsOf(paths []string) []string {
	var bids, sessions, leading, trailing []string
	var others [][]string
	for _, file := range paths {
		stem := raster.Stem(file)
		if found := bidsSubject.FindStringSubmatch(file); found != nil {
			bids, sessions = append(bids, found[1]), append(sessions, found[2])
		} else if subject, isLeading, hasContrast := subjectIn(stem); !hasContrast {
			others = append(others, strings.SplitAfter(stem+"_", "_"))
		} else if isLeading {
			leading = append(leading, subject)
		} else {
			trailing = append(trailing, subject)
		}
	}
	switch bids, sessions = distinct(bids), distinct(sessions); {
	case len(bids) == 1 && len(sessions) == 1:
		return []string{bids[0] + "/" + sessions[0]}
	case len(bids) > 0:
		return bids
	case len(leading) > 0:
		return distinct(leading)
	case len(trailing) == 0:
		return distinct([]string{strings.TrimRight(strings.Join(sharedStart(others), ""), "_")})
	case len(distinct(trailing)) != 1 || slices.Contains(trailing, ""):
		return nil // words after the contrast are the protocol's, unless all images have the same
	case len(paths) == 1:
		return []string{raster.Stem(paths[0])} // nothing tells which they are
	}
	return trailing[:1]
}

// subjectIn returns the subject's part of a name: that before the kind of image, or else that after it.
func subjectIn(stem string) (subject string, isLeading, hasContrast bool) {
	if archiveNumber.MatchString(strings.ToLower(stem)) {
		return "", false, true
	}
	words, start, end := wordInName.FindAllStringIndex(stem, -1), 0, 0
	for n, at := range words {
		word := strings.ToLower(stem[at[0]:at[1]])
		switch {
		case contrastWord.MatchString(word) || n > 0 && n == len(words)-1 && channelWord.MatchString(word):
			if hasContrast = true; end > 0 {
				return stem[:end], true, true
			}
		case !qualifier.MatchString(word):
			if end == 0 {
				start = at[0]
			}
			end = at[1]
		}
	}
	return stem[start:end], false, hasContrast || end == 0
}

func sharedStart(lists [][]string) (shared []string) {
	for n, list := range lists {
		same := 0
		for same < min(len(shared), len(list)) && shared[same] == list[same] {
			same++
		}
		if shared = shared[:same]; n == 0 {
			shared = slices.Clone(list)
		}
	}
	return shared
}

// distinct sorts names, and drops those that are empty or repeated.
func distinct(names []string) []string {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })
	slices.SortStableFunc(names, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
	return slices.CompactFunc(names, strings.EqualFold)
}
