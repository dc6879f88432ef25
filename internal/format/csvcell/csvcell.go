// Package csvcell keeps the text of a CSV file from being run by a spreadsheet.
package csvcell

import "regexp"

var (
	negativeNumber = regexp.MustCompile(`^-\d+(\.\d+)?(e[-+]\d+)?$`)
	// A spreadsheet set to semicolons starts a new cell after one, whatever the quotes.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[-=+@＝＋－＠])`)
)

// ByteOrderMark lets Excel read UTF-8. Some scripts trip on it, so plain ASCII goes without.
const ByteOrderMark = "\ufeff"

// Inert returns the cells, with an apostrophe before whatever a spreadsheet would run as a formula.
func Inert(cells []string) []string {
	inert := make([]string, len(cells))
	for n, cell := range cells {
		if inert[n] = cell; !negativeNumber.MatchString(cell) {
			inert[n] = formulaStart.ReplaceAllString(cell, "$1'$2")
		}
	}
	return inert
}
