package layout

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/pipeline/internal/bids"
)

var (
	token = regexp.MustCompile(`\pL+|\d+`)
	// subjectWords may stand before the number of a subject whose folder has that number alone.
	subjectWords = []string{"sub", "subj", "subject", "case", "pat", "patient"}
	// commonWords name folders of subjects now and then, and images of anybody.
	commonWords = []string{"pre", "post", "baseline", "followup", "first", "second", "test", "retest", "data", "scan", "brain", "anat", "raw", "nifti", "images"}
)

// words is a name as runs of letters and of digits, in lower case and without leading zeros, so that Case_07 is case7.
type words []string

func wordsOf(name string) words {
	all := token.FindAllString(strings.ToLower(name), -1)
	for n, word := range all {
		if isNumber(word) {
			all[n] = "0" + strings.TrimLeft(word, "0")
		}
	}
	return all
}

func isNumber(word string) bool { return word[0] >= '0' && word[0] <= '9' }

func (w words) key() string { return strings.Join(w, " ") }

func (w words) startsWith(start words) bool {
	return len(w) >= len(start) && slices.Equal(w[:len(start)], start)
}

func subjectWordsOf(subject string) words {
	return wordsOf(strings.TrimSuffix(strings.ToLower(path.Base(subject)), ".zip"))
}

// Roster has the names of a cohort's subjects. The zero value has none.
type Roster struct{ names map[string]bool }

// NewRoster takes each subject's path below the cohort's folder.
func NewRoster(subjects []string) *Roster {
	r := &Roster{map[string]bool{}}
	for _, subject := range subjects {
		name := path.Base(subject)
		if w := subjectWordsOf(name); len(w) > 0 && !slices.Contains(commonWords, w.key()) && (len(w) > 2 || !fieldname.HasContrast(name)) && (len(w.key()) > 2 || isNumber(w[0])) {
			r.names[w.key()] = true
		}
	}
	return r
}

// Strays reports, for each of a subject's files, whether it is named after another subject or session. The files are paths below the subject's folder.
func (r *Roster) Strays(subject string, files []string) []bool {
	own, strays := subjectWordsOf(subject), make([]bool, len(files))
	ownEntities := bids.Entities(strings.ReplaceAll(strings.TrimSuffix(subject, ".zip"), "/", "_"))
	if ownEntities["sub"] == "" && len(own) == 1 && isNumber(own[0]) {
		return r.straysByNumber(own[0], files)
	}
	// A label such as NF-01 is not valid in BIDS, and its entity ends before the number.
	participant, _, _ := strings.Cut(subject, "/")
	isCutShort := strings.HasPrefix(participant, "sub-") && strings.TrimSuffix(participant, ".zip") != "sub-"+ownEntities["sub"]
	for n, file := range files {
		folders := strings.Split(file, "/")
		folders[len(folders)-1] = raster.Stem(file)
		strays[n] = slices.ContainsFunc(folders, func(name string) bool {
			if entities := bids.Entities(name); ownEntities["sub"] != "" && entities["sub"]+entities["ses"] != "" {
				differs := func(key string) bool {
					return entities[key] != "" && ownEntities[key] != "" && !strings.EqualFold(entities[key], ownEntities[key])
				}
				return differs("sub") || differs("ses") || isCutShort && r.namesAnother(subjectWordsOf(participant), wordsOf(name))
			}
			if label := ownEntities["sub"]; label != "" {
				return r.namesAnother(wordsOf("sub-"+label), wordsOf(name))
			}
			return r.namesAnother(own, wordsOf(name))
		})
	}
	return strays
}

// namesAnother looks for the name of another subject of the cohort, and for the subject's own with other numbers in it.
func (r *Roster) namesAnother(own, name words) bool {
	if len(own) == 0 {
		return false
	}
	for start := range name {
		rest := name[start:]
		for end := len(rest); end > 0; end-- {
			// case7 may name the files of case7_followup.
			if other := rest[:end]; r.names[other.key()] && slices.ContainsFunc(other, hasLetters) && !own.startsWith(other) && (end > len(own) || !rest.startsWith(own)) {
				return true
			}
		}
		if rest.startsWith(own) {
			return false
		}
		if len(rest) >= len(own) && own.hasShapeOf(rest[:len(own)], start == 0) {
			return true
		}
	}
	return false
}

// hasShapeOf reports whether other is the same name with any numbers in it.
func (w words) hasShapeOf(other words, atStart bool) bool {
	isContrast := len(other) == 2 && fieldname.HasContrast(other[0]+strings.TrimLeft(other[1], "0"))
	// A letter or two and a number, as in b1000, is a subject only at the start of a name.
	return slices.ContainsFunc(w, hasLetters) && !isContrast && (atStart || len(w[0]) > 2) &&
		slices.EqualFunc(w, other, func(a, b string) bool { return a == b || isNumber(a) && isNumber(b) })
}

func hasLetters(word string) bool { return !isNumber(word) }

// straysByNumber is for subjects that are bare numbers, as the series of a converted study are too.
// A file's first number is a subject's if a word says so, if other files have the subject's own, or if several have the same.
func (r *Roster) straysByNumber(own string, files []string) []bool {
	numbers, said, counts := make([]string, len(files)), make([]bool, len(files)), map[string]int{}
	for n, file := range files {
		name := wordsOf(raster.Stem(file))
		if said[n] = len(name) > 1 && slices.Contains(subjectWords, name[0]); said[n] {
			name = name[1:]
		}
		if len(name) > 0 && isNumber(name[0]) {
			numbers[n] = name[0]
			counts[name[0]]++
		}
	}
	strays := make([]bool, len(files))
	for n, number := range numbers {
		strays[n] = number != own && r.names[number] && (said[n] || counts[own] > 1 || counts[number] > 1 && len(counts) == 1)
	}
	return strays
}
