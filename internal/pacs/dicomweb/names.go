package dicomweb

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// nameMatching is one way to ask for a patient's name.
type nameMatching struct {
	name  string
	fuzzy bool
}

// waysToMatch makes "Doe, J" find Doe^Jane: by wildcards; by the beginnings of words, which is how Azure's
// DICOM service matches fuzzily; and last as the whole name, for an archive that can do neither.
func waysToMatch(typed string) []nameMatching {
	typed = strings.TrimSpace(typed)
	parts := nameParts(typed)
	if len(parts) == 0 {
		return []nameMatching{{name: typed}}
	}
	beginnings := nameMatching{name: strings.Join(parts, " "), fuzzy: true}
	if strings.ContainsAny(typed, "*?") {
		return []nameMatching{{name: typed}, beginnings}
	}
	components := parts
	if strings.ContainsAny(typed, ",^") {
		components = strings.Split(strings.ReplaceAll(typed, ",", "^"), "^")
		for n := range components {
			components[n] = strings.TrimSpace(components[n])
		}
	}
	return []nameMatching{{name: "*" + strings.Join(parts, "*") + "*"}, beginnings, {name: strings.Join(components, "^")}}
}

// nameParts returns the words of a name or a pattern, each up to its first ?.
func nameParts(typed string) (parts []string) {
	for word := range strings.FieldsSeq(strings.NewReplacer(",", " ", "^", " ", "*", " ").Replace(typed)) {
		if known, _, _ := strings.Cut(word, "?"); known != "" {
			parts = append(parts, known)
		}
	}
	return parts
}

// hasParts reports whether a name, in any of its scripts, has all that was typed, whatever the case and the accents.
func hasParts(name attribute, typed string) bool {
	var scripts []any
	for _, value := range name.Value {
		if groups, ok := value.(map[string]any); ok {
			scripts = append(scripts, groups["Alphabetic"], " ", groups["Ideographic"], " ", groups["Phonetic"], " ")
		} else {
			scripts = append(scripts, value, " ")
		}
	}
	text := plainLetters(fmt.Sprint(slices.DeleteFunc(scripts, func(script any) bool { return script == nil })...))
	return !slices.ContainsFunc(nameParts(plainLetters(typed)), func(part string) bool { return !strings.Contains(text, part) })
}

func plainLetters(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
}
