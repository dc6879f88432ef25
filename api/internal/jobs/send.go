package jobs

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

const (
	// portionBytes bounds what a send holds in memory, and the size of a STOW-RS request. A colour series can take a gigabyte.
	portionBytes = 32 << 20
	// sendTimeout bounds one attempt at one portion.
	sendTimeout = 10 * time.Minute
)

// backoff holds the waits between the attempts of a send. They outlast a restart of the PACS.
var backoff = []time.Duration{time.Second, 4 * time.Second, 15 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute, time.Hour}

// send makes one attempt at each series that has not arrived. Each goes by itself, so that a PACS which refuses one class gets
// the others. An attempt that a crash cut short is made again; the instances have the same UIDs, so the destination ends with one copy.
func (r *Runner) send(ctx context.Context, job *river.Job[store.SendJob]) error {
	var send store.Send
	if err := persist(ctx, func() (err error) {
		send, err = r.Store.BeginSend(ctx, job.Args)
		return err
	}); err != nil {
		return err
	}
	mayPass := false
	for n, series := range send.Series {
		if series.Delivered {
			continue
		}
		transient, failure := r.deliver(ctx, send, series.Name)
		if failure != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		mayPass, send.Series[n] = mayPass || transient, store.SentSeries{Name: series.Name, Delivered: failure == nil}
		if failure != nil {
			send.Series[n].Error = failure.Error()
		}
		if err := persist(ctx, func() error { return r.Store.NoteSeries(ctx, job.Args, send.Series) }); err != nil {
			return err
		}
	}
	status, reason, then := store.Sent, whyUndelivered(send.Series), error(nil)
	switch {
	case reason == "":
	case mayPass && send.Attempts <= len(backoff):
		status, then = store.Retrying, river.JobSnooze(backoff[send.Attempts-1])
	default:
		status, then = store.Failed, errRecorded
	}
	if err := persist(ctx, func() error { return r.Store.EndSend(ctx, job.Args, status, reason) }); err != nil {
		return err
	}
	r.Logger.Info("tried a send", "send", send.ID, "destination", send.Destination, "attempt", send.Attempts, "status", status)
	return then
}

func (r *Runner) deliver(ctx context.Context, send store.Send, series string) (transient bool, failure error) {
	return contain(r, func() (bool, error) {
		portion := int64(portionBytes)
		if series == pipeline.SeriesSEG {
			portion = math.MaxInt64 // its images must not go to a PACS that refuses the SEG
		}
		for sent := 0; ; {
			files, more, err := r.Store.Payload(ctx, send, series, sent, portion)
			if err != nil {
				return false, err
			}
			attempt, cancel := context.WithTimeout(ctx, sendTimeout)
			err = r.Deliver(attempt, send.Destination, files)
			cancel()
			if sent += len(files); err != nil || !more {
				return err != nil && !r.Permanent(err), err
			}
		}
	})
}

// whyUndelivered says which series have not arrived and why, and which have. It is empty if all have.
func whyUndelivered(all []store.SentSeries) string {
	var causes, arrived []string
	failed := map[string][]string{}
	for _, series := range all {
		if series.Delivered {
			arrived = append(arrived, titleOf(series.Name))
			continue
		}
		if !slices.Contains(causes, series.Error) {
			causes = append(causes, series.Error)
		}
		failed[series.Error] = append(failed[series.Error], titleOf(series.Name))
	}
	if len(causes) == 0 || len(causes) == 1 && arrived == nil {
		return strings.Join(causes, "")
	}
	var sentences []string
	for _, cause := range causes {
		sentences = append(sentences, fmt.Sprintf("%s: %s.", strings.Join(failed[cause], ", "), strings.TrimSuffix(cause, ".")))
	}
	if arrived != nil {
		sentences = append(sentences, fmt.Sprintf("The rest has arrived: %s.", strings.Join(arrived, ", ")))
	}
	return strings.Join(sentences, " ")
}

func titleOf(series string) string {
	switch series {
	case pipeline.SeriesSEG:
		return "DICOM SEG"
	case pipeline.SeriesColour:
		return "Colour series"
	}
	return strings.ToUpper(series) + " map"
}
