package pacs

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// TypedName is a patient's name as a person types it: parts of it in DICOM's order, or a pattern with * and ?.
type TypedName string

// Parts returns its words, each up to its first ?.
func (n TypedName) Parts() (parts []string) {
	for word := range strings.FieldsSeq(strings.NewReplacer(",", " ", "^", " ", "*", " ").Replace(string(n))) {
		if known, _, _ := strings.Cut(word, "?"); known != "" {
			parts = append(parts, known)
		}
	}
	return parts
}

// IsPattern reports whether the person has put in wildcards of their own.
func (n TypedName) IsPattern() bool { return strings.ContainsAny(string(n), "*?") }

// Pattern returns a key by which "Doe, J" finds Doe^Jane.
func (n TypedName) Pattern() string {
	parts := n.Parts()
	if n.IsPattern() || len(parts) == 0 {
		return strings.TrimSpace(string(n))
	}
	return "*" + strings.Join(parts, "*") + "*"
}

// Whole returns it as a value of VR PN.
func (n TypedName) Whole() string {
	components := n.Parts()
	if strings.ContainsAny(string(n), ",^") {
		components = strings.Split(strings.ReplaceAll(string(n), ",", "^"), "^")
		for i := range components {
			components[i] = strings.TrimSpace(components[i])
		}
	}
	return strings.Join(components, "^")
}

// IsIn reports whether a name has all its parts, whatever the case and the accents.
func (n TypedName) IsIn(name string) bool {
	name = plainLetters(name)
	return !slices.ContainsFunc(TypedName(plainLetters(string(n))).Parts(), func(part string) bool { return !strings.Contains(name, part) })
}

func plainLetters(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
}
