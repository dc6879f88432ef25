package archives

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/rest"
)

const (
	// maxPulls is how many studies are fetched at once. Others wait, up to maxWaiting in all.
	maxPulls   = 4
	maxWaiting = 1000
	// remembered is how many pulls are still listed after their end.
	remembered = 100
)

var (
	errCancelled = huma.Error409Conflict("The pull was cancelled. What had come is kept.")
	errStopping  = huma.Error503ServiceUnavailable("The pull was interrupted, because cipd is stopping. Pull again to complete it.")
)

// PulledStudy is the state of a pull: the fetching of a study, or of some of its series. Its name is that of a released schema.
type PulledStudy struct {
	ID       string   `json:"id"`
	StudyUID string   `json:"studyUid"`
	Series   []string `json:"series" doc:"Empty for the whole study."`
	Archive  string   `json:"archive" doc:"The archive that is being asked, or that the outcome is of. Empty while it is queued."`
	Status   string   `json:"status" enum:"queued,running,done,failed,cancelled"`
	Received int      `json:"received" doc:"Instances that have been stored."`
	Expected int      `json:"expected" doc:"0 until the archive says."`
	StudyID  string   `json:"studyId" doc:"Empty until an instance has been stored."`
	Error    string   `json:"error" doc:"Why it failed, or empty."`
	Warning  string   `json:"warning" doc:"What a pull that is done has left out, or empty."`
}

// pull is a PulledStudy at work.
type pull struct {
	from     rest.Actor
	archives []string
	wanted   context.Context
	stop     context.CancelCauseFunc
	ended    chan struct{}
	failure  error // to be read once it has ended
	// listedBefore is the most instances that an archive listed and then failed to send.
	listedBefore int

	mutex sync.Mutex
	state PulledStudy
}

func (p *pull) view() PulledStudy {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.state
}

func (p *pull) update(change func(*PulledStudy)) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	change(&p.state)
}

func (p *pull) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// start queues a pull, or returns one that is already fetching the same. Pulls of one study run one
// after the other, so that an instance which a C-MOVE brings can be for only one of them.
func (h *Handlers) start(p *pull) (*pull, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	var before []*pull
	open := 0
	for _, other := range h.pulls {
		if other.hasEnded() {
			continue
		}
		open++
		if state := other.view(); state.StudyUID == p.state.StudyUID {
			// One that was cancelled lasts until its archive has stopped.
			if other.wanted.Err() == nil && slices.Equal(state.Series, p.state.Series) && slices.Equal(other.archives, p.archives) {
				return other, nil
			}
			before = append(before, other)
		}
	}
	if h.accepting.Err() != nil {
		return nil, errStopping
	} else if open >= maxWaiting {
		return nil, huma.Error429TooManyRequests(fmt.Sprintf("%d pulls are waiting already. Try again when some have ended.", open))
	}
	surplus := len(h.pulls) - open - remembered
	h.pulls = slices.DeleteFunc(h.pulls, func(old *pull) bool {
		forget := surplus > 0 && old.hasEnded()
		if forget {
			surplus--
		}
		return forget
	})

	p.wanted, p.stop = context.WithCancelCause(h.running)
	p.state.ID, p.state.Status, p.ended = strings.ToLower(rand.Text()), "queued", make(chan struct{})
	h.pulls = append(h.pulls, p)
	h.working.Go(func() { h.end(p.wanted, p, h.run(p.wanted, p, before)) })
	return p, nil
}

func (h *Handlers) run(ctx context.Context, p *pull, before []*pull) (err error) {
	defer func() {
		// Outside a request's goroutine, a panic would end the process.
		if cause := recover(); cause != nil {
			h.log.Error("panic in a pull", "panic", cause, "stack", string(debug.Stack()))
			err = huma.Error500InternalServerError("The pull failed inside cipd. Its log has the cause.")
		}
	}()
	for _, earlier := range before {
		select {
		case <-earlier.ended:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if err := h.limiter.Acquire(ctx, 1); err != nil {
		return err
	}
	defer h.limiter.Release(1)
	if h.accepting.Err() != nil {
		return errStopping
	}
	return h.fetchFromFirst(ctx, p)
}

func (h *Handlers) end(ctx context.Context, p *pull, err error) {
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	p.failure = err
	p.update(func(state *PulledStudy) {
		switch {
		case err == nil:
			state.Status = "done"
		case errors.Is(err, errCancelled):
			state.Status = "cancelled"
		default:
			state.Status, state.Error = "failed", err.Error()
		}
	})
	p.stop(nil)
	close(p.ended)
}
