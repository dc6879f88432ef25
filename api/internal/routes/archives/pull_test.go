package archives

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/metrics"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// scripted is an archive that can only be fetched from.
type scripted struct {
	pacs.Archive
	fetch func(context.Context, pacs.Pull) error
}

func (s *scripted) Fetch(ctx context.Context, pull pacs.Pull) error { return s.fetch(ctx, pull) }

// newHandlers has the archives "first", which is returned, and "empty".
func newHandlers(t *testing.T) (*Handlers, *scripted) {
	s, err := store.Open(t.Context(), t.TempDir(), 0)
	peertest.Check(t, err)
	log, first := slog.New(slog.DiscardHandler), &scripted{}
	empty := &scripted{fetch: func(context.Context, pacs.Pull) error { return pacs.ErrNoStudy }}
	h := New([]string{"first", "empty"}, map[string]pacs.Archive{"first": first, "empty": empty},
		&intake.Intake{Store: s, Logger: log, Audit: audit.New(s, log), Metrics: metrics.New(s, log), MaxBytes: 64 << 10}, log)
	t.Cleanup(func() { h.Shutdown(t.Context()); _ = s.Close() })
	return h, first
}

func begin(t *testing.T, h *Handlers, uid string, series ...string) *pull {
	p, err := h.start(&pull{archives: h.names, state: PulledStudy{StudyUID: uid, Series: series}})
	peertest.Check(t, err)
	return p
}

// instance is the only one of a series.
func instance(p pacs.Pull, series string, size int) pacs.Instance {
	file := peertest.Instance(p.StudyUID, dicom.SecondaryCapture, size).Set(dicom.SeriesInstanceUID, series).Set(dicom.SOPInstanceUID, series+".1")
	i, _ := new(pacs.Peeker).Peek(bytes.NewReader(file.Part10()))
	return i
}

// sending returns a fetch that brings an instance of each series, and ends with err.
func sending(err error, series ...string) func(context.Context, pacs.Pull) error {
	return func(_ context.Context, p pacs.Pull) error {
		for _, uid := range series {
			_ = p.Keep("c-get", instance(p, uid, 256))
		}
		return err
	}
}

func TestAStudyIsIncompleteUntilEachSeriesThatWasBegunHasComeWhole(t *testing.T) {
	t.Parallel()
	h, archive := newHandlers(t)
	const a, b = "1.1", "1.2"
	both := sending(nil, a, b)
	for _, step := range []struct {
		name       string
		series     []string
		fetch      func(context.Context, pacs.Pull) error
		says       string
		incomplete bool
	}{
		{"chosen series", []string{a}, sending(nil, a), "done", false},
		{"refused before any file", nil, sending(io.ErrClosedPipe), "failed", false},
		{"nothing, and no error", nil, sending(nil), "sent nothing", false},
		{"partial", nil, sending(pacs.ErrPartial, a, b), "only a part", true},
		{"one series again, and a stray", []string{a}, both, "done", true},
		{"all that another copy of the study has", nil, sending(nil, a), "done", true},
		{"the other series again", []string{b}, sending(nil, b), "done", false},
		{"fewer than listed", nil, func(ctx context.Context, p pacs.Pull) error { p.Expect(3); return both(ctx, p) }, "lists 3 instances, but sent 2", true},
		{"lost in one way, and brought in another", nil, func(ctx context.Context, p pacs.Pull) error {
			broken := instance(p, a, 256)
			broken.File = iotest.ErrReader(io.ErrUnexpectedEOF)
			_ = p.Keep("c-move", broken)
			return both(ctx, p)
		}, "done", false},
		{"an instance too large", nil, func(ctx context.Context, p pacs.Pull) error {
			_ = p.Keep("c-get", instance(p, a, 128<<10))
			return both(ctx, p)
		}, "Not every instance could be used", true},
		{"whole", nil, both, "done", false},
		{"an instance of no known series", nil, func(ctx context.Context, p pacs.Pull) error {
			_ = p.Keep("c-get", pacs.Instance{File: strings.NewReader("damaged")})
			return both(ctx, p)
		}, "Not every instance could be used", true},
		{"deleted meanwhile", nil, func(ctx context.Context, p pacs.Pull) error {
			_ = sending(nil, a)(ctx, p)
			studies, _ := h.intake.Store.Studies(ctx)
			return sending(h.intake.Store.DeleteStudy(ctx, studies[0].ID), b)(ctx, p)
		}, "deleted during the pull", true},
	} {
		archive.fetch = step.fetch
		p := begin(t, h, "1.9", step.series...)
		<-p.ended
		studies, err := h.intake.Store.Studies(t.Context())
		peertest.Check(t, err)
		if state := p.view(); !strings.Contains(state.Status+state.Error+state.Warning, step.says) || (studies[0].Incomplete != "") != step.incomplete {
			t.Errorf("%s: %+v left %+v", step.name, state, studies)
		}
	}
}

func TestAFailureIsNotHiddenByAnArchiveThatLacksTheStudy(t *testing.T) {
	t.Parallel()
	h, archive := newHandlers(t)
	archive.fetch = sending(pacs.ErrPartial, "1.1")
	p := begin(t, h, "1.9")
	<-p.ended
	if state := p.view(); state.Archive != "first" || state.Received != 1 {
		t.Errorf("%+v", state)
	}
}

func TestAPullDoesNotJoinOneThatIsBeingCancelled(t *testing.T) {
	t.Parallel()
	h, archive := newHandlers(t)
	asked, confirmed := make(chan bool, 2), make(chan struct{})
	archive.fetch = func(ctx context.Context, p pacs.Pull) error {
		asked <- true
		<-confirmed
		return sending(ctx.Err(), "1.1")(ctx, p)
	}
	first := begin(t, h, "1.9")
	<-asked
	first.stop(errCancelled)
	second := begin(t, h, "1.9")
	close(confirmed)
	<-second.ended
	if got := first.view().Status + " " + second.view().Status; got != "cancelled done" {
		t.Error(got)
	}
}

func TestStoppingInterruptsPullsAndBeginsNoMore(t *testing.T) {
	t.Parallel()
	h, archive := newHandlers(t)
	asked := make(chan bool, 2)
	archive.fetch = func(ctx context.Context, p pacs.Pull) error {
		_ = sending(nil, "1.1")(ctx, p)
		asked <- true
		<-ctx.Done()
		return ctx.Err()
	}
	running, queued := begin(t, h, "1.9"), begin(t, h, "1.9", "1.1")
	<-asked
	late, end := context.WithCancel(t.Context())
	end()
	h.Shutdown(late)
	studies, _ := h.intake.Store.Studies(t.Context())
	if running.view().Error != errStopping.Error() || queued.view().Error != errStopping.Error() || len(asked) > 0 || studies[0].Incomplete == "" {
		t.Errorf("%+v and %+v left %+v", running.view(), queued.view(), studies)
	}
}

func TestAnArchiveWithLessDoesNotCompleteWhatAnotherBegan(t *testing.T) {
	t.Parallel()
	h, archive := newHandlers(t)
	archive.fetch = func(ctx context.Context, p pacs.Pull) error {
		p.Expect(2)
		return sending(pacs.ErrPartial, "1.1")(ctx, p)
	}
	h.archives["empty"] = &scripted{fetch: sending(nil, "1.1")}
	p := begin(t, h, "1.9")
	<-p.ended
	studies, err := h.intake.Store.Studies(t.Context())
	peertest.Check(t, err)
	if state := p.view(); !strings.Contains(state.Warning, "lists 2") || studies[0].Incomplete == "" {
		t.Errorf("%+v left %+v", state, studies)
	}
}
