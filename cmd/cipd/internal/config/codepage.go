package config

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

func isASCII(text string) bool { return utf8.RuneCountInString(text) == len(text) }

var (
	// westernSigns are those of Windows-1252 that names have, where they usually stand.
	westernSigns = regexp.MustCompile(`(^| )[–—·àÀé] |\pL’\pL|\b[nN][°º]`)
	// foreign matches a sign, three accented letters in a row, and a word of nothing else.
	foreign = regexp.MustCompile(`[^[:ascii:]À-ÖØ-öø-ÿŒœŠšŽž]|[^[:ascii:]]{3}|(^|[^\pL])[^[:ascii:]]+($|[^\pL])`)
)

// looksWestern reports whether text that was read as Windows-1252 can have been written in it. Other
// scripts, and UTF-8 that was pasted into such a file, do not pass. Other Latin code pages may.
func looksWestern(text string) bool {
	raw, err := charmap.Windows1252.NewEncoder().String(text)
	return err == nil && !utf8.ValidString(raw) && !foreign.MatchString(westernSigns.ReplaceAllString(strings.TrimSpace(text), " "))
}
