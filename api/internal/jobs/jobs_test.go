package jobs

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

// The service's tests, in package api, run these jobs as users meet them. Here is what they cannot bring about.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newConfig returns a data folder with one study that waits to be sorted out.
func newConfig(t *testing.T, log *bytes.Buffer) Config {
	s := must(store.Open(t.Context(), t.TempDir(), 0))
	t.Cleanup(func() { _ = s.Close() })
	delivery := s.Deliver(1 << 30)
	head := phantom.Head(phantom.HeadOptions{Spacing: 12})
	for _, instance := range (dicomtest.Series{Diffusion: head.Diffusion, Form: dicomtest.SiemensMosaic}).Instances(t) {
		must(delivery.Add(t.Context(), bytes.NewReader(instance.Part10())))
	}
	must(0, delivery.Close())
	return Config{
		Store: s, Logger: slog.New(slog.NewTextHandler(log, nil)),
		Permanent: func(error) bool { return false }, Observe: func(string, time.Duration, bool) {},
	}
}

func until(t *testing.T, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain")
		}
	}
}

func ready(t *testing.T, s *store.Store) store.Analysis {
	t.Helper()
	var analyses []store.Analysis
	until(t, func() bool {
		analyses = must(s.Studies(t.Context()))[0].Analyses
		return len(analyses) > 0 && analyses[0].Status == store.Ready
	})
	return analyses[0]
}

func awaitSend(t *testing.T, s *store.Store, id, status string) (send store.Send) {
	t.Helper()
	until(t, func() bool {
		send = must(s.Send(t.Context(), id))
		return send.Status == status
	})
	return send
}

func TestAJobThatPanicsFailsAlone(t *testing.T) {
	t.Parallel()
	var log bytes.Buffer
	config := newConfig(t, &log)
	config.Deliver = func(ctx context.Context, destination string, files [][]byte) error {
		return parallel.For(ctx, 2, func(_, _ int) error {
			switch destination {
			case "index":
				_ = files[7]
			case "quote":
				panic("about Zebulon")
			}
			return nil
		})
	}
	runner, s := must(Start(config)), config.Store
	a := ready(t, s)
	for destination, cause := range map[string]string{"index": "index out of range", "quote": "about Zebulon"} {
		send := awaitSend(t, s, must(s.AddSend(t.Context(), a, destination, []store.Parcel{{Series: "seg"}}, nil)), store.Failed)
		if !strings.Contains(send.Error, cause) || strings.Contains(send.Error, "goroutine") {
			t.Errorf("the user reads %q", send.Error)
		}
	}
	awaitSend(t, s, must(s.AddSend(t.Context(), a, "sound", []store.Parcel{{Series: "seg"}}, nil)), store.Sent)
	must(0, runner.Stop(t.Context()))
	if text := log.String(); !strings.Contains(text, "index out of range") || !strings.Contains(text, "jobs_test.go") || strings.Contains(text, "Zebulon") {
		t.Errorf("the log needs the place of each panic and no patient:\n%s", text)
	}
}

func TestAnAnalysisThatKeepsKillingTheServiceIsGivenUp(t *testing.T) {
	t.Parallel()
	r := &Runner{Config: newConfig(t, &bytes.Buffer{})}
	study := must(r.Store.Studies(t.Context()))[0]
	must(0, r.sort(t.Context(), &river.Job[store.SortJob]{JobRow: &rivertype.JobRow{}, Args: store.SortJob{Study: study.ID, Deliveries: 1}}))
	id := must(r.Store.Study(t.Context(), study.ID)).Analyses[0].ID
	err := r.analyse(t.Context(), &river.Job[store.AnalyseJob]{JobRow: &rivertype.JobRow{Attempt: maxStarts + 1}, Args: store.AnalyseJob{Analysis: id, Run: 1}})
	if a := must(r.Store.Analysis(t.Context(), id)); !errors.Is(err, errRecorded) || a.Status != store.Failed || !strings.Contains(a.Error, "memory") {
		t.Errorf("got %v and %+v", err, a)
	}
}

func TestAStudyThatCannotBeReadIsNotTakenForEmpty(t *testing.T) {
	t.Parallel()
	r := &Runner{Config: newConfig(t, &bytes.Buffer{})}
	study := must(r.Store.Studies(t.Context()))[0]
	job := &river.Job[store.SortJob]{JobRow: &rivertype.JobRow{}, Args: store.SortJob{Study: study.ID, Deliveries: 1}}
	folder := r.Store.Received(study.ID)
	must(0, os.Rename(folder, folder+".away"))
	if err := r.sort(t.Context(), job); !errors.Is(err, errRecorded) {
		t.Fatalf("sorting an unreadable study gave %v", err)
	}
	must(0, os.Rename(folder+".away", folder))
	must(0, r.sort(t.Context(), job))
	if got := must(r.Store.Study(t.Context(), study.ID)); got.Instances != study.Instances || len(got.Analyses) != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestStoppingWaitsAndThenInterrupts(t *testing.T) {
	t.Parallel()
	config := newConfig(t, &bytes.Buffer{})
	release := make(chan struct{})
	config.Deliver = func(ctx context.Context, _ string, _ [][]byte) error {
		select {
		case <-release:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	runner, s := must(Start(config)), config.Store
	id := must(s.AddSend(t.Context(), ready(t, s), "slow", []store.Parcel{{Series: "seg"}}, nil))
	awaitSend(t, s, id, store.Sending)
	hurried, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := runner.Stop(hurried); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("stopping with a send under way gave %v", err)
	}
	<-runner.client.Stopped()

	runner = must(Start(config))
	until(t, func() bool { return must(s.Send(t.Context(), id)).Attempts == 2 })
	time.AfterFunc(50*time.Millisecond, func() { close(release) })
	must(0, runner.Stop(t.Context()))
	if send := must(s.Send(t.Context(), id)); send.Status != store.Sent {
		t.Errorf("a patient stop left %+v", send)
	}
}

func TestALongSeriesIsSentInPortions(t *testing.T) {
	t.Parallel()
	config := newConfig(t, &bytes.Buffer{})
	var got []string
	config.Deliver = func(_ context.Context, _ string, files [][]byte) error {
		var portion []byte
		for _, file := range files {
			portion = append(portion, file[0])
		}
		if got = append(got, string(portion)); len(got) == 3 {
			return errors.New("the connection was lost")
		}
		return nil
	}
	runner, s := must(Start(config)), config.Store
	files := [][]byte{[]byte("a"), []byte("b"), bytes.Repeat([]byte("c"), portionBytes+1), []byte("d")}
	awaitSend(t, s, must(s.AddSend(t.Context(), ready(t, s), "pacs", []store.Parcel{{Series: "seg", Files: files}, {Series: "colour", Files: files}}, nil)), store.Sent)
	must(0, runner.Stop(t.Context()))
	if portions := strings.Join(got, " "); portions != "abcd ab c ab c d" {
		t.Errorf("got %s", portions)
	}
}
