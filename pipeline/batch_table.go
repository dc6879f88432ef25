package pipeline

import (
	"bytes"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/format/csvcell"
)

// cohortTable learns its columns from all subjects, and then writes them one at a time, so that it never holds the rows.
type cohortTable struct {
	measures []string
	// needsMark says that the text is not all ASCII. See [export.Table.WriteCSV].
	needsMark bool
}

func (t *cohortTable) learn(e *cohortEntry) {
	for n, column := range e.Result.Statistics.Header {
		switch {
		case slices.Contains(t.measures, column):
		case column == "side":
			// It keeps its place though the first subjects had no midline.
			t.measures = slices.Insert(t.measures, n, column)
		default:
			t.measures = append(t.measures, column)
		}
	}
	for _, row := range append(t.rows(e), e.Result.Statistics.Header) {
		t.needsMark = t.needsMark || slices.ContainsFunc(row, func(cell string) bool { return utf8.RuneCountInString(cell) != len(cell) })
	}
}

func (t *cohortTable) header() []string {
	return slices.Concat([]string{"subject", "status"}, t.measures, []string{"flags", "message"})
}

// rows has one for each feature of a subject that is done, and one for any other subject.
func (t *cohortTable) rows(e *cohortEntry) (rows [][]string) {
	statistics := e.Result.Statistics
	if e.Status != statusDone {
		return [][]string{slices.Concat([]string{e.Name, e.Status}, make([]string, len(t.measures)), []string{"", e.Result.Error})}
	}
	for _, cells := range statistics.Rows {
		// A subject without a midline has no such column of its own.
		byColumn := map[string]string{"side": SideBoth}
		for n, column := range statistics.Header {
			byColumn[column] = cells[n]
		}
		row := []string{e.Name, e.Status}
		for _, column := range t.measures {
			row = append(row, byColumn[column])
		}
		var kinds []string
		for _, flag := range e.Result.Flags {
			if (flag.Label == 0 || strconv.Itoa(flag.Label) == byColumn["label"]) && !slices.Contains(kinds, string(flag.Kind)) {
				kinds = append(kinds, string(flag.Kind))
			}
		}
		rows = append(rows, append(row, strings.Join(kinds, " "), strings.Join(e.Result.Warnings, " | ")))
	}
	return rows
}

func (t *cohortTable) write(w io.Writer, entries *spool) error {
	var text bytes.Buffer
	if t.needsMark {
		text.WriteString(csvcell.ByteOrderMark)
	}
	if _, err := text.WriteTo(w); err != nil {
		return err
	}
	writeRows := func(rows ...[]string) error {
		if text.Reset(); len(rows) == 0 {
			return nil
		}
		if err := (export.Table{Header: rows[0], Rows: rows[1:]}).WriteCSV(&text); err != nil {
			return err
		}
		_, err := w.Write(bytes.TrimPrefix(text.Bytes(), []byte(csvcell.ByteOrderMark)))
		return err
	}
	err := writeRows(t.header())
	for n := 0; n < entries.len() && err == nil; n++ {
		var entry *cohortEntry
		if entry, err = entries.at(n); err == nil {
			err = writeRows(t.rows(entry)...)
		}
	}
	return err
}
