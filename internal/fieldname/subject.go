package fieldname

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
)

// Doubt is what the names of files suggest about whose they are.
type Doubt int

// The degrees of doubt.
const (
	OneSubject Doubt = iota
	MaybeTwoSubjects
	TwoSubjects
)

var (
	// numbered matches a subject's number after a word that says what it is.
	numbered = regexp.MustCompile(`(?:^|[^a-z])(case|sub|subj|subject|pat|patient|participant|pt|volunteer|control|ctrl|animal|mouse|rat)[-_ .#]?0*(\d+)`)
	// contrastWord matches what kind of image a file is. nnU-Net numbers them from 0000.
	contrastWord = regexp.MustCompile(`^(t[12](w|n|c|f|ce|gd|star|map|rho|pre|post|flair)?|flair|pdw?|mp2?rage|dwi|dti|dmri|diff(usion)?|tensor|dt|adc|fa|md|rd|ad|b0|swi|ct|pet|cbf|cbv|asl|mtr)$`)
	channelWord  = regexp.MustCompile(`^000\d$`)
	// qualifier matches words that tell images of one subject apart.
	qualifier = regexp.MustCompile(`^(pre|post|contrast|gd|gad|ce|ax(ial)?|sag(ittal)?|cor(onal)?|tra|[23]d|ep2d|epi|t?se|fse|gre|iso|fs|w|r|n4|nd|bias|` +
		`brain|bet|stripped|(co|r)?reg(istered)?|warped|resampled|resliced|norm(alized|alised)?|denoised|smoothed|corrected|(pre)?proc(essed)?|eddy|mean|avg|map|orig|raw|native|mni|dtifit|` +
		`ap|pa|lr|rl|(blip)?(up|down)|rev|first|second|third|baseline|followup|(pre|post)op|(re)?test|(visit|tp|ses|session|day|week|month|year|part|shell)\d*|` +
		`anat|func|mri?|images?|img|data|scans?|nifti|nii|derivatives|[ev]\d|(run|echo|te|ti|b|fa|flip|series|acq|mni)\d+|\d+(mm|t|ms|dirs?))$`)
	// entity matches the parts of a BIDS name that are not the subject.
	entity    = regexp.MustCompile(`(^|_)(ses|acq|run|dir|desc|space|res|rec|ce|echo|flip|inv|mt|part|model|param|label|task)-[[:alnum:]]+`)
	separator = regexp.MustCompile(`[^\pL\pN]+`)

	letter       = regexp.MustCompile(`^\pL$`)
	digits       = regexp.MustCompile(`^\d+$`)
	seriesNumber = regexp.MustCompile(`^[1-9]\d{0,3}$`)
)

// fileName is a path, taken apart.
type fileName struct {
	// word and number are those of "case7".
	word, number string
	// owner is the words that may be a subject's, and contrast those from the kind of image onwards.
	owner    []string
	contrast string
}

func splitWords(text string) []string {
	return strings.Fields(separator.ReplaceAllString(entity.ReplaceAllString(text, ""), " "))
}

// HasContrast reports whether a name says what kind of image it is, which shows where the subject's part of it ends.
func HasContrast(name string) bool { return parseName("", strings.ToLower(name)).contrast != "" }

func hasDigit(word string) bool { return strings.ContainsAny(word, "0123456789") }

// ownWords drops the words that any subject's files may have.
func ownWords(words []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return qualifier.MatchString(word) || contrastWord.MatchString(word) })
}

func parseName(folder, stem string) fileName {
	var name fileName
	folder, stem = archiveNumber.ReplaceAllString(folder, "$1"), archiveNumber.ReplaceAllString(stem, "$1")
	if found := numbered.FindAllStringSubmatch(folder+"/"+stem, -1); found != nil {
		name.word, name.number = found[len(found)-1][1], found[len(found)-1][2]
	}
	words := splitWords(stem)
	at := slices.IndexFunc(words, contrastWord.MatchString)
	if at < 0 && len(words) > 1 && channelWord.MatchString(words[len(words)-1]) {
		at = len(words) - 1
	}
	if at >= 0 {
		name.owner, name.contrast = ownWords(words[:at]), strings.Join(words[at:], " ")
		// After the contrast come the protocol's words, among which only a number can be a subject's.
		if len(name.owner) == 0 {
			name.owner = slices.DeleteFunc(ownWords(words[at+1:]), func(word string) bool { return len(word) < 2 || !hasDigit(word) })
			name.contrast = strings.Join(slices.DeleteFunc(words[at:], func(word string) bool { return slices.Contains(name.owner, word) }), " ")
		}
	}
	name.owner = append(ownWords(splitWords(folder)), name.owner...)
	return name
}

// parseNames looks only below the folder that all paths share.
func parseNames(paths []string) []fileName {
	folders := make([][]string, len(paths))
	shared := 0
	for n, file := range paths {
		folders[n] = strings.Split(path.Dir(strings.ToLower(filepath.ToSlash(file))), "/")
		same := 0
		for same < min(len(folders[0]), len(folders[n])) && folders[0][same] == folders[n][same] {
			same++
		}
		if n == 0 || same < shared {
			shared = same
		}
	}
	names := make([]fileName, len(paths))
	for n, file := range paths {
		names[n] = parseName(strings.Join(folders[n][shared:], "/"), strings.ToLower(raster.Stem(file)))
	}
	return names
}

// CompareSubjects returns the two files whose names most suggest that they are of different subjects, and how much.
func CompareSubjects(paths []string) (first, second int, doubt Doubt) {
	names := parseNames(paths)
	contrasts := contrastsByOwner(names)
	for a := range names {
		for b := a + 1; b < len(names) && doubt < TwoSubjects; b++ {
			if here := compare(names[a], names[b], contrasts); here > doubt {
				first, second, doubt = a, b, here
			}
		}
	}
	return first, second, doubt
}

// GroupBySubject returns a key for each file, which is the same for all unless the names plainly show several subjects.
func GroupBySubject(paths []string) []string {
	keys := make([]string, len(paths))
	first, second, doubt := CompareSubjects(paths)
	if doubt < TwoSubjects {
		return keys
	}
	names := parseNames(paths)
	for n, name := range names {
		if keys[n] = name.key(); name.word != "" && differInNumber(names[first], names[second]) {
			keys[n] = name.word + name.number
		}
	}
	return keys
}

func (name fileName) key() string { return strings.Join(name.owner, " ") }

// protocol returns the words after the kind of image.
func (name fileName) protocol() string {
	_, words, _ := strings.Cut(name.contrast, " ")
	return words
}

func contrastsByOwner(names []fileName) map[string][]string {
	contrasts := map[string][]string{}
	for _, name := range names {
		if key := name.key(); name.contrast != "" && !slices.Contains(contrasts[key], name.contrast) {
			contrasts[key] = append(contrasts[key], name.contrast)
		}
	}
	return contrasts
}

func differInNumber(a, b fileName) bool { return a.word == b.word && a.number != b.number }

func compare(a, b fileName, contrasts map[string][]string) Doubt {
	outside := func(words, others []string) []string {
		return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return slices.Contains(others, word) })
	}
	onlyA, onlyB := outside(a.owner, b.owner), outside(b.owner, a.owner)
	ofA, ofB := contrasts[a.key()], contrasts[b.key()]
	common := len(ofA) - len(outside(ofA, ofB))
	switch {
	case differInNumber(a, b):
		return TwoSubjects
	case a.word != "" && a.word == b.word:
		return OneSubject
	case a.word != "" && b.word != "":
		return MaybeTwoSubjects
	case len(onlyA) == 0 || len(onlyB) == 0:
		return OneSubject
	// Each has the same set of images.
	case common > 1:
		return TwoSubjects
	case len(ofA) > 1 || len(ofB) > 1:
		return MaybeTwoSubjects
	// A letter tells apart runs of one kind.
	case allMatch(letter, onlyA, onlyB) && (common > 0 || ofA == nil || ofB == nil):
		return OneSubject
	// A converter writes the number of each series, and the name of its protocol.
	case common == 0 && allMatch(digits, a.owner, b.owner) && allMatch(seriesNumber, onlyA, onlyB) && a.protocol() != b.protocol():
		return OneSubject
	}
	return MaybeTwoSubjects
}

func allMatch(pattern *regexp.Regexp, a, b []string) bool {
	return !slices.ContainsFunc(slices.Concat(a, b), func(word string) bool { return !pattern.MatchString(word) })
}
