package fsl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
)

// maxTableBytes has room for the longest series in UTF-16 with 20 digits a number.
const maxTableBytes = 1 << 20

// missing has the words for no number that Go does not know: those of R, BIDS, and C on Linux and Windows.
var missing = []string{"na", "<na>", "n/a", "-nan", "nan(ind)", "-nan(ind)"}

// readTable returns the rows of numbers in a file that should hold want of them.
// A comma separates numbers, unless only reading it as a decimal mark gives that count.
func readTable(path string, want int) ([][]float64, error) {
	raw, err := raster.ReadHead(path, maxTableBytes+1)
	if err != nil {
		return nil, err
	}
	if len(raw) > maxTableBytes {
		return nil, fmt.Errorf("%s: over 1 MiB is too much for a gradient table; check that it is the right file", path)
	}
	text := strings.ReplaceAll(string(textenc.Decode(raw)), "−", "-")
	rows, err := parseRows(text)
	if err != nil || len(slices.Concat(rows...)) != want {
		if other, err := parseRows(strings.ReplaceAll(text, ",", ".")); err == nil && len(slices.Concat(other...)) == want {
			return other, nil
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rows, nil
}

// parseRows passes over comments, empty lines and titles above the first number.
func parseRows(text string) ([][]float64, error) {
	var rows [][]float64
	for number, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		row, bad := parseRow(line)
		switch {
		case bad != "" && len(rows)+len(row) > 0:
			return nil, fmt.Errorf("line %d has %.20q where a number should be; correct it", number+1, bad)
		case len(row) > 0:
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// parseRow returns the numbers of a line, up to the first word that is none.
func parseRow(line string) (row []float64, bad string) {
	separates := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;|"'[]`, r) }
	for word := range strings.FieldsFuncSeq(line, separates) {
		text := word
		if slices.Contains(missing, strings.ToLower(word)) {
			text = "nan"
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return row, word
		}
		row = append(row, value)
	}
	return row, ""
}
