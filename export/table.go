package export

import (
	"bytes"
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"unicode/utf8"
)

// Table is a header and rows of cells.
type Table struct {
	Header []string   `json:"header"`
	Rows   [][]string `json:"rows"`
}

// WithColumn returns the table with a first column that has the same value in every row.
func (t Table) WithColumn(name, value string) Table {
	wider := Table{Header: slices.Concat([]string{name}, t.Header)}
	for _, row := range t.Rows {
		wider.Rows = append(wider.Rows, slices.Concat([]string{value}, row))
	}
	return wider
}

var (
	negativeNumber = regexp.MustCompile(`^-\d+(\.\d+)?(e[-+]\d+)?$`)
	// A spreadsheet set to semicolons starts a new cell after one, whatever the quotes.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[-=+@＝＋－＠])`)
)

// WriteCSV writes the table as UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe.
func (t Table) WriteCSV(w io.Writer) error {
	var text bytes.Buffer
	writer := csv.NewWriter(&text)
	for _, row := range slices.Concat([][]string{t.Header}, t.Rows) {
		cells := slices.Clone(row)
		for n, cell := range cells {
			if !negativeNumber.MatchString(cell) {
				cells[n] = formulaStart.ReplaceAllString(cell, "$1'$2")
			}
		}
		if err := writer.Write(cells); err != nil {
			return err
		}
	}
	writer.Flush()
	// Excel needs a byte-order mark to read UTF-8, but some scripts trip on it, so plain ASCII goes without.
	if utf8.RuneCount(text.Bytes()) != text.Len() {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	_, err := text.WriteTo(w)
	return err
}
