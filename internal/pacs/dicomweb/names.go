package dicomweb

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/pacs"
)

// nameMatching is one way to ask for a patient's name.
type nameMatching struct {
	name  string
	fuzzy bool
}

// waysToMatch makes "Doe, J" find Doe^Jane: by wildcards; by the beginnings of words, which is how Azure's
// DICOM service matches fuzzily; and last as the whole name, for an archive that can do neither.
func waysToMatch(typed pacs.TypedName) []nameMatching {
	ways := []nameMatching{{name: typed.Pattern()}, {name: strings.Join(typed.Parts(), " "), fuzzy: true}, {name: typed.Whole()}}
	switch {
	case len(typed.Parts()) == 0:
		return ways[:1]
	case typed.IsPattern():
		return ways[:2]
	}
	return ways
}

// inAllScripts returns the alphabetic, ideographic and phonetic forms of a name as one text.
func inAllScripts(name attribute) string {
	var scripts []any
	for _, value := range name.Value {
		if groups, ok := value.(map[string]any); ok {
			scripts = append(scripts, groups["Alphabetic"], " ", groups["Ideographic"], " ", groups["Phonetic"], " ")
		} else {
			scripts = append(scripts, value, " ")
		}
	}
	return fmt.Sprint(slices.DeleteFunc(scripts, func(script any) bool { return script == nil })...)
}
