package api

import (
	"context"
	"net/http"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/rest"
)

// inFlight lets Shutdown wait for the requests in progress, whichever server the service is mounted in.
type inFlight struct {
	// closing is closed when no more are taken.
	closing chan struct{}
	mu      sync.Mutex
	open    sync.WaitGroup
}

func (q *inFlight) track(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !q.admit() {
			w.Header().Set("Retry-After", "5")
			rest.WriteProblem(w, huma.Error503ServiceUnavailable("cipd is stopping."))
			return
		}
		defer q.open.Done()
		next.ServeHTTP(w, r)
	})
}

func (q *inFlight) admit() bool {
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
func (q *inFlight) refuse() {
	q.mu.Lock()
	defer q.mu.Unlock()
	close(q.closing)
}

func (q *inFlight) wait(ctx context.Context) error {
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

// underPrefix serves next below prefix.
func underPrefix(prefix string, next http.Handler) http.Handler {
	if prefix == "" {
		return next
	}
	stripped := http.StripPrefix(prefix, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.HasPrefix(r.URL.Path, prefix+"/"):
			stripped.ServeHTTP(w, r)
		case r.URL.Path == prefix:
			// The UI's relative URLs need the final slash.
			target := *r.URL
			target.Path, target.RawPath = prefix+"/", ""
			http.Redirect(w, r, target.RequestURI(), http.StatusTemporaryRedirect)
		default:
			rest.WriteProblem(w, huma.Error404NotFound("cipd is served below "+prefix+"/"))
		}
	})
}
