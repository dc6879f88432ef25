// Package parallel spreads numbered pieces of work over all cores.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Workers returns how many goroutines For uses for n pieces.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0))) }

// For calls do for every piece in [0, n). worker, below Workers(n), names the
// goroutine, so that callers can keep scratch memory for each.
//
// It stops at the first error or when ctx ends. Of several errors it returns
// the lowest piece's, so a message does not depend on timing. A panic is raised
// again in the caller, where a job or a request can recover from it.
func For(ctx context.Context, n int, do func(worker, piece int) error) error {
	var (
		next     atomic.Int64
		group    sync.WaitGroup
		mu       sync.Mutex
		first    error
		failed   = n
		panicked atomic.Pointer[string]
	)
	for worker := range Workers(n) {
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					panicked.Store(new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
					next.Store(int64(n))
				}
			}()
			for piece := int(next.Add(1)) - 1; piece < n; piece = int(next.Add(1)) - 1 {
				err := ctx.Err()
				if err == nil {
					err = do(worker, piece)
				}
				if err != nil {
					next.Store(int64(n))
					mu.Lock()
					if piece < failed {
						failed, first = piece, err
					}
					mu.Unlock()
				}
			}
		})
	}
	group.Wait()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
	return first
}
