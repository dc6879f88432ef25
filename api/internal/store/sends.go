package store

import (
	"archive/zip"
	"context"
	"database/sql"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

const selectSends = `SELECT id, analysis_id, destination, status, attempts, error, warnings, series, created_at FROM sends `

func sendColumns(v *Send) []any {
	return []any{&v.ID, &v.AnalysisID, &v.Destination, &v.Status, &v.Attempts, &v.Error, jsonColumn{&v.Warnings}, jsonColumn{&v.Series}, timeColumn{&v.CreatedAt}}
}

// Send returns one send.
func (s *Store) Send(ctx context.Context, id string) (Send, error) {
	return one(ctx, s.db, sendColumns, selectSends+`WHERE id = $1`, id)
}

// Sends lists the sends of an analysis, the latest first.
func (s *Store) Sends(ctx context.Context, analysis string) ([]Send, error) {
	return all(ctx, s.db, sendColumns, selectSends+`WHERE analysis_id = $1 ORDER BY created_at DESC, id`, analysis)
}

func (s *Store) payloadPath(a Analysis, send string) string {
	return s.path(analysisFolder(a), "send-"+send+".zip")
}

// Parcel is the Part 10 files of one series of a send.
type Parcel struct {
	Series string
	Files  [][]byte
}

// AddSend queues parcels for a destination and returns the send's ID. The files are kept
// until they are delivered, so every attempt sends the same instances, whatever is edited meanwhile.
func (s *Store) AddSend(ctx context.Context, a Analysis, destination string, parcels []Parcel, warnings []string) (string, error) {
	id, payload := newID(), s.ScratchPath()
	defer func() { _ = os.Remove(payload) }()
	if err := atomicfile.WriteDurable(payload, func(w io.Writer) error { return packPayload(w, parcels) }); err != nil {
		return "", MarkFull(err)
	}
	series := make([]SentSeries, len(parcels))
	for n, parcel := range parcels {
		series[n].Name = parcel.Series
	}
	return id, s.change(ctx, func(tx *sql.Tx) error {
		if err := affect(ctx, tx, `
			INSERT INTO sends (id, analysis_id, destination, status, run, warnings, created_at, series)
			SELECT $1, id, $3, 'queued', 1, $4, $5, $6 FROM analyses WHERE id = $2`,
			id, a.ID, destination, asList(warnings), now(), asJSON(series)); err != nil {
			return err
		}
		if err := touch(ctx, tx, a.ID); err != nil {
			return err
		}
		if err := s.place(payload, s.payloadPath(a, id)); err != nil {
			return err
		}
		return s.enqueue(ctx, tx, SendJob{Send: id, Run: 1})
	})
}

// packPayload gives each series a folder.
func packPayload(w io.Writer, parcels []Parcel) error {
	archive := zip.NewWriter(w)
	for _, parcel := range parcels {
		for n, data := range parcel.Files {
			entry, err := archive.CreateHeader(&zip.FileHeader{Name: fmt.Sprintf("%s/%06d.dcm", parcel.Series, n)})
			if err != nil {
				return err
			}
			if _, err := entry.Write(data); err != nil {
				return err
			}
		}
	}
	return archive.Close()
}

// Payload returns the files of one series of a send that is not yet delivered, less the first skip of them.
// It takes as many as fit a number of bytes, but at least one, and says whether there are more.
func (s *Store) Payload(ctx context.Context, send Send, series string, skip int, bytes int64) (files [][]byte, more bool, err error) {
	a, err := s.Analysis(ctx, send.AnalysisID)
	if err != nil {
		return nil, false, err
	}
	archive, err := zip.OpenReader(s.payloadPath(a, send.ID))
	if err != nil {
		return nil, false, err
	}
	defer func() { _ = archive.Close() }()
	entries := slices.DeleteFunc(slices.Clone(archive.File), func(entry *zip.File) bool {
		// The first release sent one series, and gave it no folder.
		folder := path.Dir(entry.Name)
		return folder != series && folder != "."
	})
	for _, entry := range entries[skip:] {
		if bytes -= entry.FileInfo().Size(); bytes < 0 && files != nil {
			return files, true, nil
		}
		file, err := fs.ReadFile(archive, entry.Name)
		if err != nil {
			return nil, false, err
		}
		files = append(files, file)
	}
	return files, false, nil
}

// BeginSend counts an attempt. It returns ErrNotFound if the job is no longer wanted, as do NoteSeries and EndSend.
func (s *Store) BeginSend(ctx context.Context, job SendJob) (Send, error) {
	err := s.change(ctx, func(tx *sql.Tx) error {
		return affect(ctx, tx, `
			UPDATE sends SET status = 'sending', attempts = attempts + 1
			WHERE id = $1 AND run = $2 AND status NOT IN ('sent', 'failed')`, job.Send, job.Run)
	})
	if err != nil {
		return Send{}, err
	}
	return s.Send(ctx, job.Send)
}

// NoteSeries records how the series of a send stand, so that none that has arrived is sent again.
func (s *Store) NoteSeries(ctx context.Context, job SendJob, series []SentSeries) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		return affect(ctx, tx, `UPDATE sends SET series = $3 WHERE id = $1 AND run = $2`, job.Send, job.Run, asJSON(series))
	})
}

// EndSend records how an attempt went: Sent, Retrying or Failed.
func (s *Store) EndSend(ctx context.Context, job SendJob, status, reason string) error {
	var a Analysis
	err := s.change(ctx, func(tx *sql.Tx) error {
		id, err := one(ctx, tx, single[string], `
			UPDATE sends SET status = $3, error = $4 WHERE id = $1 AND run = $2 RETURNING analysis_id`, job.Send, job.Run, status, reason)
		if err == nil {
			a, err = s.analysis(ctx, tx, id)
		}
		return err
	})
	if err == nil && status == Sent {
		// What cannot be removed now goes with the analysis.
		_ = s.discard(s.payloadPath(a, job.Send))
	}
	return err
}

// RetrySend starts afresh a send that failed or waits for its next attempt, and leaves any other as it is.
func (s *Store) RetrySend(ctx context.Context, id string) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		runs, err := all(ctx, tx, single[int], `
			UPDATE sends SET status = 'queued', attempts = 0, run = run + 1
			WHERE id = $1 AND status IN ('retrying', 'failed') RETURNING run`, id)
		if err != nil || len(runs) == 0 {
			return err
		}
		return s.enqueue(ctx, tx, SendJob{Send: id, Run: runs[0]})
	})
}
