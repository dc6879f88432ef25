package results

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// Limiters bounds the requests that compute on a result. Each uses all cores, takes memory in proportion
// to the volume and keeps its result open whatever the cache's budget. The semaphores are apart so that a
// drag never waits for slower work.
type Limiters struct {
	Brushing  *semaphore.Weighted // labels, densities and fields
	Lengthy   *semaphore.Weighted // suggestions, patterns, presets, exports and sends
	Plotting  *semaphore.Weighted // the plot's pictures and histograms
	Comparing *semaphore.Weighted
	Drawing   *semaphore.Weighted
}

// NewLimiters returns the limiters of one service.
func NewLimiters() Limiters {
	return Limiters{
		Brushing: semaphore.NewWeighted(4), Lengthy: semaphore.NewWeighted(2), Plotting: semaphore.NewWeighted(2),
		Comparing: semaphore.NewWeighted(1), Drawing: semaphore.NewWeighted(1),
	}
}

// AwaitDrawing waits for the picture that is being drawn, since a driver must not be at work when the process ends.
func (l Limiters) AwaitDrawing() {
	_ = l.Drawing.Acquire(context.Background(), 1)
	l.Drawing.Release(1)
}
