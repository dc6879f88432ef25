package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/cipd-project/cipd/api/internal/store"
)

// startWhenThawed holds the jobs back until the index can record them. The function that it returns
// gives up waiting, and reports whether they have started.
func (r *Runner) startWhenThawed() (giveUp func() bool) {
	r.Logger.Warn("the disk is full, so nothing is saved, received, analysed or sent; delete studies or free some space, and cipd goes on by itself")
	ctx, cancel := context.WithCancel(context.Background())
	done, started := make(chan struct{}), false
	go func() {
		defer close(done)
		for pause := time.Duration(0); sleep(ctx, pause) == nil; {
			err := r.Store.Thaw(ctx)
			if err == nil {
				err = r.client.Start(context.Background())
			}
			switch {
			case err == nil:
				started = true
				r.Logger.Info("the disk has room again")
				return
			case ctx.Err() != nil || errors.Is(store.MarkFull(err), store.ErrFull):
				pause = 250 * time.Millisecond
			default:
				pause = time.Minute
				r.Logger.Error("cannot go back to the index on the disk", "error", err)
			}
		}
	}()
	return func() bool {
		cancel()
		<-done
		return started
	}
}
