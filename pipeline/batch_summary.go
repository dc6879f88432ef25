package pipeline

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline/internal/review"
)

const (
	tableFile  = "table.csv"
	reportFile = "report.html"
)

// TablePath returns where the cohort's table is written.
func (b *Batch) TablePath() string { return filepath.Join(b.Out, tableFile) }

// ReportPath returns where the page for reviewing the cohort is written.
func (b *Batch) ReportPath() string { return filepath.Join(b.Out, reportFile) }

// Tally counts subjects by their status. Those that are flagged are among those that are done.
type Tally struct{ Done, Flagged, Failed, Pending int }

func (t *Tally) add(e *cohortEntry) {
	switch e.Status {
	case statusDone:
		t.Done, t.Flagged = t.Done+1, t.Flagged+min(1, len(e.Result.Flags))
	case statusFailed:
		t.Failed++
	default:
		t.Pending++
	}
}

// cohortEntry is one subject as the table and the report show it.
type cohortEntry struct {
	Name, Status string
	Result       storedResult
}

func (e *cohortEntry) forReview() review.Subject {
	return review.Subject{
		Name: e.Name, Pending: e.Status == statusPending, Error: e.Result.Error, Warnings: e.Result.Warnings,
		PresetWarning: e.Result.PresetWarning, Flags: e.Result.Flags, Statistics: e.Result.Statistics, Tissue: e.Result.Tissue, Picture: e.Result.Picture,
	}
}

// summarise writes the table and the report of the whole cohort, whichever run made its results. It counts the subjects that are named.
func (b *Batch) summarise(counted map[string]bool) (tally Tally, err error) {
	if b.Shard.Count > 0 || b.Participants != nil {
		// Runs that share the folder take turns, so that the last table is the fullest. Where
		// the file system has no locks, each table is still whole, and one more run completes it.
		if lock := flock.New(filepath.Join(b.Out, ".table.lock")); lock.Lock() == nil {
			defer func() { _ = lock.Unlock() }()
		}
	}
	entries, err := newSpool(b.Out)
	if err != nil {
		return tally, err
	}
	defer entries.close()
	var table cohortTable
	var legend []export.Segment
	for n, feature := range b.Preset.Features {
		legend = append(legend, export.Segment{Name: feature.Name, Color: b.Preset.Color(n)})
	}
	report := review.New(legend)
	for _, subject := range b.Subjects {
		entry := &cohortEntry{Name: subject.Name}
		entry.Result, entry.Status = b.stored(subject)
		if counted[subject.Name] {
			tally.add(entry)
		}
		table.learn(entry)
		report.Add(entry.forReview())
		if err := entries.add(entry); err != nil {
			return tally, err
		}
	}
	return tally, errors.Join(
		atomicfile.WriteDurable(b.TablePath(), func(w io.Writer) error { return table.write(w, entries) }),
		atomicfile.WriteDurable(b.ReportPath(), func(w io.Writer) error {
			return report.Write(w, func(n int) (review.Subject, error) {
				entry, err := entries.at(n)
				return entry.forReview(), err
			})
		}))
}

// spool keeps the entries in a file: memory does not grow by them, and the table and the report show one moment while other runs go on.
type spool struct {
	file *os.File
	// bounds has where each entry starts, and where the last ends.
	bounds []int64
}

// newSpool puts its file among the results, since a node's temporary folder may be memory.
func newSpool(folder string) (*spool, error) {
	file, err := os.CreateTemp(folder, ".*.partial")
	return &spool{file, []int64{0}}, err
}

func (s *spool) len() int { return len(s.bounds) - 1 }

func (s *spool) add(entry *cohortEntry) error {
	text, err := json.Marshal(entry)
	if err == nil {
		_, err = s.file.Write(text)
	}
	s.bounds = append(s.bounds, s.bounds[s.len()]+int64(len(text)))
	return err
}

func (s *spool) at(n int) (*cohortEntry, error) {
	entry, text := &cohortEntry{}, make([]byte, s.bounds[n+1]-s.bounds[n])
	if _, err := s.file.ReadAt(text, s.bounds[n]); err != nil {
		return entry, err
	}
	return entry, json.Unmarshal(text, entry)
}

func (s *spool) close() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}
