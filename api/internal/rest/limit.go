package rest

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// Limited has a handler hold the semaphore. That begins after the body is read and ends before the answer
// is written, so a slow connection holds up nobody.
func Limited[I, O any](limiter *semaphore.Weighted, handler func(context.Context, *I) (*O, error)) func(context.Context, *I) (*O, error) {
	return func(ctx context.Context, input *I) (*O, error) {
		if err := limiter.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer limiter.Release(1)
		return handler(ctx, input)
	}
}
