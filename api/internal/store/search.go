package store

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Filter chooses studies. A study must meet every field that is not zero.
type Filter struct {
	// Search is words, each of which the study must have.
	Search    string
	Tag       string
	UIDs, IDs []string
}

// ShortID is the start of an ID, by which the name of a download tells of its study and its analysis.
func ShortID(id string) string { return id[:min(len(id), shortID)] }

const shortID = 8

// downloadName matches the first ID in the name of a download, of any release.
var downloadName = regexp.MustCompile(`(?:cipd|brushes)-([0-9a-f]{8}|[0-9a-f]{20})(?:[^0-9a-f]|$)`)

// matcher returns nil if every study meets the filter.
func (f Filter) matcher() func(*entry) bool {
	search, tag := fold(f.Search), fold(tidyText(f.Tag))
	words := wordsOf(search)
	if len(words) == 0 && tag == "" && len(f.UIDs) == 0 && len(f.IDs) == 0 {
		return nil
	}
	// The rest of a pasted name may be anything, such as a folder or the browser's " (1)".
	download := downloadName.FindStringSubmatch(search)
	uids, ids := setOf(f.UIDs), setOf(f.IDs)
	return func(e *entry) bool {
		if len(ids) > 0 && !ids[e.ID] || len(uids) > 0 && !uids[e.uid] || tag != "" && !slices.Contains(e.foldedTags, tag) {
			return false
		}
		return download != nil && e.hasID(download[1]) || !slices.ContainsFunc(words, func(w word) bool { return !e.has(w) })
	}
}

func setOf(texts []string) map[string]bool {
	set := make(map[string]bool, len(texts))
	for _, text := range texts {
		set[text] = true
	}
	return set
}

// word is one of a search. If it is a date, dates has each day that it may mean, as DICOM writes it.
type word struct {
	text  string
	dates []string
}

var dateLayouts = []string{"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2-1-2006", "2/1/2006", "1/2/2006"}

// wordsOf drops the punctuation that the list and spreadsheets put around a name, unless there is nothing else.
func wordsOf(search string) (words []word) {
	texts := strings.FieldsFunc(search, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;()"`, r) })
	if len(texts) == 0 {
		texts = strings.Fields(search)
	}
	for _, text := range texts {
		w := word{text: text}
		for _, layout := range dateLayouts {
			if day, err := time.Parse(layout, text); err == nil {
				w.dates = append(w.dates, day.Format("20060102"))
			}
		}
		words = append(words, w)
	}
	return words
}

// has takes no part of a UID, nor a short part of an ID, since those hold nearly every short number.
func (e *entry) has(w word) bool {
	return strings.Contains(e.text, w.text) || w.text == e.uid || slices.Contains(w.dates, e.Date) ||
		slices.Contains(e.reviewWords, w.text) || len(w.text) >= shortID && e.hasID(w.text)
}

func (e *entry) hasID(start string) bool {
	// A table calls one of several scans of a study "study/analysis".
	if study, _, cut := strings.Cut(start, "/"); cut {
		return study == e.ID
	}
	return strings.HasPrefix(e.ID, start) || slices.ContainsFunc(e.analyses, func(id string) bool { return strings.HasPrefix(id, start) })
}

// formsOfName spells "Doe^Jane" as DICOM does, and in one word, as Chinese names are written.
func formsOfName(name string) []string {
	return []string{name, strings.ReplaceAll(name, "^", "")}
}

func formsOfDate(date string) []string {
	if len(date) != len("YYYYMMDD") {
		return []string{date}
	}
	return []string{date, date[:4] + "-" + date[4:6] + "-" + date[6:]}
}

// plainLetters has what Unicode does not take apart into a letter and its accent.
var plainLetters = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ð", "d", "ħ", "h", "ı", "i", "æ", "ae", "œ", "oe", "þ", "th",
	"‘", "'", "’", "'", "“", `"`, "”", `"`)

// fold drops letter case, accents, width forms and what is invisible, so that "muller" finds "Müller". All dashes are one.
func fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
		return strings.ToLower(text)
	}
	return plainLetters.Replace(strings.Map(func(r rune) rune {
		switch {
		case r >= '\u0300' && r <= '\u036f', unicode.Is(unicode.Cf, r): // the first is the block of combining accents
			return -1
		case unicode.Is(unicode.Dash, r):
			return '-'
		}
		return r
	}, cases.Fold().String(norm.NFKD.String(text))))
}
