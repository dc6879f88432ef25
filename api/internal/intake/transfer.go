package intake

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/pacs"
)

// Transfer is a delivery from another machine. It counts instances, puts failures as DICOM
// statuses, and records who brought each study.
type Transfer struct {
	intake   *Intake
	delivery *Delivery
	from     rest.Actor
	way      string   // c-store, stow-rs, wado-rs, c-get or c-move
	studies  []string // their IDs
}

// Receive begins a transfer, which must be closed.
func (in *Intake) Receive(from *rest.Actor, way string) *Transfer {
	t := &Transfer{intake: in, delivery: in.Deliver(), from: *from, way: way}
	t.from.Detail = cmp.Or(from.Detail, way)
	return t
}

// Pull is Receive for what was asked of an archive. Its studies stay incomplete until [store.Store.FinishSeries].
func (in *Intake) Pull(from *rest.Actor, way string) *Transfer {
	t := in.Receive(from, way)
	t.delivery.MarkIncomplete()
	return t
}

// Add stores one Part 10 file, or says why not.
func (t *Transfer) Add(ctx context.Context, file io.Reader) (store.Stored, *pacs.StatusError) {
	source := &watchedReader{Reader: file}
	stored, err := t.delivery.Add(ctx, source)
	if err != nil {
		t.intake.Metrics.CountInstance(t.way, "refused")
		if source.failed || ctx.Err() != nil {
			return stored, &pacs.StatusError{Status: pacs.ProcessingFailure, Comment: "the transfer was interrupted"}
		}
		return stored, t.intake.refusal(err)
	}
	t.intake.Metrics.CountInstance(t.way, "stored")
	if !slices.Contains(t.studies, stored.StudyID) {
		t.studies = append(t.studies, stored.StudyID)
		t.intake.Audit.Record(rest.WithActor(ctx, &t.from), "received", stored.StudyID)
	}
	return stored, nil
}

// refusal says why an instance was not stored, in the terms of PS3.4 table B.2-1.
func (in *Intake) refusal(err error) *pacs.StatusError {
	switch {
	case errors.Is(err, store.ErrFull):
		in.Logger.Error("no room for an instance", "error", err)
		return &pacs.StatusError{Status: pacs.OutOfResources, Comment: err.Error()}
	case errors.Is(err, store.ErrTooLarge):
		// Not OutOfResources, which would have it sent again and again.
		return &pacs.StatusError{Status: pacs.CannotUnderstand, Comment: err.Error()}
	case errors.Is(err, store.ErrBadInstance):
		return &pacs.StatusError{Status: pacs.CannotUnderstand, Comment: strings.TrimPrefix(err.Error(), store.ErrBadInstance.Error()+": ")}
	}
	in.Logger.Error("cannot store an instance", "error", err)
	return &pacs.StatusError{Status: pacs.ProcessingFailure, Comment: "cipd could not store it; its log has the cause"}
}

// Store is Add for a dimse.Receiver.
func (t *Transfer) Store(ctx context.Context, file io.Reader) error {
	if _, refusal := t.Add(ctx, file); refusal != nil {
		return refusal
	}
	return nil
}

// Close has the studies that were added to sorted out and analysed.
func (t *Transfer) Close() { t.delivery.Close() }

// watchedReader tells a sender that broke off from a fault on this side.
type watchedReader struct {
	io.Reader
	failed bool
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.failed = w.failed || err != nil && !errors.Is(err, io.EOF)
	return n, err
}
