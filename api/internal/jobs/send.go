package jobs

import (
	"context"
	"time"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/api/internal/store"
)

// sendTimeout bounds one attempt.
const sendTimeout = 10 * time.Minute

// backoff holds the waits between the attempts of a send. They outlast a restart of the PACS.
var backoff = []time.Duration{time.Second, 4 * time.Second, 15 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute, time.Hour}

// send makes one attempt to deliver. An attempt that a crash cut short is made again; the instances
// have the same UIDs, so the destination ends with one copy.
func (r *Runner) send(ctx context.Context, job *river.Job[store.SendJob]) error {
	var send store.Send
	if err := persist(ctx, func() (err error) {
		send, err = r.Store.BeginSend(ctx, job.Args)
		return err
	}); err != nil {
		return err
	}
	retry, failure := contain(r, func() (bool, error) {
		files, err := r.Store.Payload(ctx, send)
		if err != nil {
			return false, err
		}
		attempt, cancel := context.WithTimeout(ctx, sendTimeout)
		defer cancel()
		err = r.Deliver(attempt, send.Destination, files)
		return err != nil && !r.Permanent(err) && send.Attempts <= len(backoff), err
	})
	status, reason, then := store.Sent, "", error(nil)
	switch {
	case failure == nil:
	case ctx.Err() != nil:
		return ctx.Err()
	case retry:
		status, reason, then = store.Retrying, failure.Error(), river.JobSnooze(backoff[send.Attempts-1])
	default:
		status, reason, then = store.Failed, failure.Error(), errRecorded
	}
	if err := persist(ctx, func() error { return r.Store.EndSend(ctx, job.Args, status, reason) }); err != nil {
		return err
	}
	r.Logger.Info("tried a send", "send", send.ID, "destination", send.Destination, "attempt", send.Attempts, "status", status)
	return then
}
