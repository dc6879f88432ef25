package export

import (
	"bytes"
	"encoding/csv"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/cipd-project/cipd/internal/format/csvcell"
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

// WriteCSV writes the table as UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe.
func (t Table) WriteCSV(w io.Writer) error {
	var text bytes.Buffer
	writer := csv.NewWriter(&text)
	for _, row := range slices.Concat([][]string{t.Header}, t.Rows) {
		if err := writer.Write(csvcell.Inert(row)); err != nil {
			return err
		}
	}
	writer.Flush()
	if utf8.RuneCount(text.Bytes()) != text.Len() {
		if _, err := io.WriteString(w, csvcell.ByteOrderMark); err != nil {
			return err
		}
	}
	_, err := text.WriteTo(w)
	return err
}
