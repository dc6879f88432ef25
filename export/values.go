package export

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// The functions of this file fit text to the value representations of DICOM PS3.5 6.2.

const longTextLength, longLength, shortLength = 10240, 64, 16

// oneValue takes out backslashes, which part values, and control characters.
func oneValue(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if r == '\\' || unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
}

func cut(text string, bytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), bytes)], "")
}

// longString fits a description to LO. The limit is in characters, but many receivers count bytes.
func longString(text string) string { return cut(oneValue(text), longLength) }

func fits(text string, characters int) bool {
	return oneValue(text) == text && utf8.RuneCountInString(text) <= characters
}

// identifier fits an ID to LO. One that must change ends in a digest, so that two never become the same.
func identifier(id string) string {
	if id = strings.TrimSpace(id); fits(id, longLength) {
		return id
	}
	digest := fmt.Sprintf("-%.6X", sha256.Sum256([]byte(id)))
	return cut(oneValue(id), longLength-len(digest)) + digest
}

// shortString empties what does not fit SH, since a part of an accession number could be another's.
func shortString(text string) string {
	if text = strings.TrimSpace(text); fits(text, shortLength) {
		return text
	}
	return ""
}

// personName fits a name to PN: three groups at most, each of five components and 64 characters.
func personName(name string) string {
	groups := strings.Split(oneValue(name), "=")
	groups = groups[:min(len(groups), 3)]
	for n, group := range groups {
		components := strings.Split(group, "^")
		groups[n] = strings.Join(components[:min(len(components), 5)], "^")
		if !fits(groups[n], longLength) {
			groups[n] = longString(groups[n])
		}
	}
	return strings.Join(groups, "=")
}

// date returns a DA, or nothing where text is no day of the calendar.
func date(text string) string {
	for _, layout := range []string{"20060102", "2006.01.02", "2006-01-02", "2006/01/02"} {
		if day, err := time.Parse(layout, text); err == nil && day.Year() >= 1000 && day.Year() < 3000 {
			return day.Format("20060102")
		}
	}
	return ""
}

var (
	timePattern = regexp.MustCompile(`^((?:[01]\d|2[0-3])(?:[0-5]\d(?:[0-5]\d(?:\.\d{1,6})?)?)?)$`)
	uidPattern  = regexp.MustCompile(`^[12](\.(0|[1-9]\d*))+$`)
)

// timeOfDay returns a TM, or nothing where text is no time.
func timeOfDay(text string) string { return timePattern.FindString(strings.ReplaceAll(text, ":", "")) }

// isUID follows PS3.5 9.1. The root 2.999 is reserved for examples.
func isUID(text string) bool {
	return len(text) <= longLength && uidPattern.MatchString(text) && !strings.HasPrefix(text, "2.999")
}
