package api

import (
	"context"
	"net/http"
	"sync"

	"github.com/danielgtaylor/huma/v2"
)

// requests lets Shutdown wait for the requests in progress, whichever server the service is mounted in.
type requests struct {
	// closing is closed when no more are taken.
	closing chan struct{}
	mu      sync.Mutex
	open    sync.WaitGroup
}

func (q *requests) track(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !q.admit() {
			w.Header().Set("Retry-After", "5")
			writeProblem(w, huma.Error503ServiceUnavailable("cipd is stopping."))
			return
		}
		defer q.open.Done()
		next.ServeHTTP(w, r)
	})
}

func (q *requests) admit() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	select {
	case <-q.closing:
		return false
	default:
		q.open.Add(1)
		return true
	}
}

// refuse takes no more requests, and ends the event streams.
func (q *requests) refuse() {
	q.mu.Lock()
	defer q.mu.Unlock()
	close(q.closing)
}

func (q *requests) wait(ctx context.Context) error {
	done := make(chan struct{})
	go func() {
		q.open.Wait()
		close(done)
	}()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
