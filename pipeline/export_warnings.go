package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/fieldname"
)

// Caution puts a warning first among those that the exports carry. It must name no patient and no file.
func (s *Segmented) Caution(warning string) {
	s.export.Warnings = slices.Concat([]string{warning}, s.export.Warnings)
	s.cautions = slices.Concat([]string{warning}, s.cautions)
}

// exportWarnings returns the report's warnings as exports carry them. Where the names in them are not
// known, as in an analysis that an earlier release stored, only their number can be given.
func (a *Analysis) exportWarnings() []string {
	if count := len(a.Report.Warnings); len(a.unnamedWarnings) == 0 && count > 0 {
		return []string{fmt.Sprintf("cipd shows warnings about this analysis (%d); compute it again to have them here", count)}
	}
	return a.unnamedWarnings
}

// standIns maps what may name a patient to the words that take its place in a warning.
type standIns map[string]string

// standInsFor covers the scan's paths, series, fields and patient, and the names that were asked for,
// which may be another subject's. Inputs are numbered as in the record.
func standInsFor(catalog *ingest.Catalog, dataset *ingest.Dataset, asked ...string) standIns {
	s := standIns{}
	read := seriesRead(catalog, dataset)
	for n, series := range read {
		s.addSeries(series, fmt.Sprintf("input %d", n+1))
	}
	for _, series := range catalog.Series {
		s.addSeries(series, "another series")
	}
	for _, field := range dataset.Fields {
		s.addName(field.Name, "one of the fields")
	}
	for _, name := range asked {
		s.addName(name, "…")
	}
	if source := dataset.Source; source != nil {
		for _, part := range append(strings.FieldsFunc(source.PatientName, func(r rune) bool { return !inWord(r) }), source.PatientID) {
			s.addName(part, "…")
		}
	}
	return s
}

func (s standIns) add(text, standIn string) { s[text] = cmp.Or(s[text], standIn) }

func (s standIns) addSeries(series *ingest.Series, standIn string) {
	s.add(fmt.Sprintf("series %d (%s)", series.Number, series.Name), standIn)
	s.addName(series.Name, standIn)
	for n, file := range series.Files {
		if n == 0 && series.StudyUID == "" {
			s.add(file, standIn)
			s.add(filepath.Base(file), standIn)
			s.add(filepath.Join(filepath.Dir(file), series.Name+".json"), "the sidecar of "+standIn)
		}
		s.add(file, "a file of "+standIn)
	}
}

// ordinaryWord matches names that identify nobody, and that warnings use in their own sense.
var ordinaryWord = regexp.MustCompile(`^(.{0,2}|diffusion|volumes?|images?|mask|labels|scan|series|signal|tensor|reference)$`)

func (s standIns) addName(name, standIn string) {
	for _, spelling := range []string{name, strconv.Quote(name)} {
		s.add("the field "+spelling, standIn)
		s.add("read from "+spelling, "read from "+standIn)
		if !ordinaryWord.MatchString(spelling) {
			s.add(spelling, standIn)
		}
	}
}

var (
	quoted = regexp.MustCompile(`"(\\.|[^"\\])*"`)
	// pathLike matches a separator, a file's ending or a BIDS subject.
	pathLike = regexp.MustCompile(`[/\\]|[\pL\pN]\.\pL|\bsub-`)
	units    = strings.NewReplacer("mm²/s", "", "s/mm²", "", "µm²/ms", "")
)

// unnamed rewrites warnings without the names. One that still seems to have a path is only counted, as
// are those about files outside the scan, whose names are not known here.
func (s standIns) unnamed(warnings, aboutOtherFiles []string) (unnamed []string) {
	longestFirst := slices.SortedFunc(maps.Keys(s), func(a, b string) int { return len(b) - len(a) })
	withheld := 0
	for _, warning := range warnings {
		text := quoted.ReplaceAllStringFunc(s.replace(warning, longestFirst), func(name string) string {
			if fieldname.IsTensor(strings.Trim(name, `"`)) {
				return name
			}
			return "…"
		})
		if slices.Contains(aboutOtherFiles, warning) || pathLike.MatchString(units.Replace(text)) {
			withheld++
		} else {
			unnamed = append(unnamed, text)
		}
	}
	if withheld > 0 {
		unnamed = append(unnamed, fmt.Sprintf("warnings that name files are left out here (%d); cipd shows them with the analysis", withheld))
	}
	return unnamed
}

// replace makes one pass, so that a stand-in is not replaced in turn, and matches only whole words.
func (s standIns) replace(text string, names []string) string {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.Contains(text, name) })
	var replaced strings.Builder
	for previous := ' '; text != ""; {
		n := slices.IndexFunc(names, func(name string) bool {
			rest, begins := strings.CutPrefix(text, name)
			next, _ := utf8.DecodeRuneInString(rest)
			return begins && !inWord(previous) && !inWord(next)
		})
		if n >= 0 {
			replaced.WriteString(s[names[n]])
			text, previous = text[len(names[n]):], ' '
			continue
		}
		letter, size := utf8.DecodeRuneInString(text)
		replaced.WriteRune(letter)
		text, previous = text[size:], letter
	}
	return replaced.String()
}

func inWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
