package audit

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/csvcell"
)

// Exported is the action of exporting the audit log.
const Exported = "audit-exported"

// The formats of an export.
const (
	formatCSV       = "csv"
	formatJSONLines = "jsonl"
)

// Export is a part of the audit log in one format.
type Export struct {
	format string
	filter store.AuditFilter
}

// NewExport takes the format in any letter case. The default is CSV.
func NewExport(format string, query Query) (Export, error) {
	name := cmp.Or(strings.ToLower(format), formatCSV)
	if name != formatCSV && name != formatJSONLines {
		return Export{}, fmt.Errorf("the format is %.40q: use csv or jsonl", format)
	}
	filter, err := query.filter()
	return Export{name, filter}, err
}

// parsePeriod reads the ends of a period, of which either may be empty. Each is an RFC 3339 time or a
// day in UTC. The period includes the day until, and stops short of the time until.
func parsePeriod(since, until string) (from, to time.Time, err error) {
	if from, err = parseTime("since", since, 0); err != nil {
		return from, to, err
	}
	if to, err = parseTime("until", until, 1); err == nil && !to.IsZero() && !from.Before(to) {
		err = errors.New("since must be earlier than until")
	}
	return from, to, err
}

func parseTime(name, text string, addDays int) (time.Time, error) {
	text = strings.ToUpper(strings.TrimSpace(text))
	if text == "" {
		return time.Time{}, nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.AddDate(0, 0, addDays), nil
	}
	// RFC 3339 allows a space for the T, and a URL makes one of the zone's plus.
	for _, spelling := range []string{text, strings.Replace(text, " ", "T", 1), strings.Replace(text, " ", "+", 1)} {
		if moment, err := time.Parse(time.RFC3339, spelling); err == nil {
			return moment, nil
		}
	}
	return time.Time{}, fmt.Errorf("%s is %.40q: use a day such as 2026-05-04, or a time such as 2026-05-04T09:00:00+02:00", name, text)
}

// String says what is exported, for the export's own entry.
func (e Export) String() string {
	text, f := "format="+e.format, e.filter
	for _, part := range [][2]string{{"since", stamp(f.Since)}, {"until", stamp(f.Until)}, {"user", f.User}, {"action", f.Action}, {"studyUid", f.StudyUID}} {
		if part[1] != "" {
			text += " " + part[0] + "=" + part[1]
		}
	}
	return clip(text)
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// brokeOff ends an export that is not whole. Its quotes keep it from being valid CSV or JSON.
const brokeOff = "\nThe export broke off here, and is \"not whole\".\n"

// Write writes the entries, the oldest first, and holds only a few of them at a time.
func (e Export) Write(ctx context.Context, from *store.Store, to io.Writer) error {
	buffer := bufio.NewWriterSize(to, 64<<10)
	write := e.writeCSV
	if e.format == formatJSONLines {
		write = e.writeJSONLines
	}
	if err := write(ctx, from, buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

func (e Export) writeJSONLines(ctx context.Context, from *store.Store, to *bufio.Writer) error {
	lines := json.NewEncoder(to)
	return from.EachAuditEntry(ctx, e.filter, func(entry store.AuditEntry) error { return lines.Encode(entry) })
}

func (e Export) writeCSV(ctx context.Context, from *store.Store, to *bufio.Writer) error {
	if plain, err := from.AuditIsASCII(ctx, e.filter); err != nil {
		return err
	} else if !plain {
		_, _ = to.WriteString(csvcell.ByteOrderMark) // a buffer keeps its error until it is flushed
	}
	rows := csv.NewWriter(to)
	_ = rows.Write([]string{"id", "time", "user", "address", "action", "target", "studyUid", "detail"})
	err := from.EachAuditEntry(ctx, e.filter, func(entry store.AuditEntry) error {
		return rows.Write(append([]string{strconv.FormatInt(entry.ID, 10), entry.Time.Format("2006-01-02T15:04:05.000Z")},
			csvcell.Inert([]string{entry.User, entry.Address, entry.Action, entry.Target, entry.StudyUID, entry.Detail})...))
	})
	if err != nil {
		return err
	}
	rows.Flush()
	return rows.Error()
}
