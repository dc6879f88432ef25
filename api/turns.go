package api

import "context"

// turns lets so many at a time do some work. The others wait.
type turns chan struct{}

// take waits for a turn, which must be given back unless there is an error.
func (t turns) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turns) giveBack() { <-t }

// lanes bounds the requests that compute on a result. Each uses all cores, takes memory in proportion
// to the volume and keeps its result open whatever the cache's budget. The lanes are apart so that a
// drag never waits for slower work.
type lanes struct {
	brushing  turns // labels, densities and fields
	lengthy   turns // suggestions, patterns, exports and sends
	comparing turns
	drawing   turns
}

func newLanes() lanes {
	return lanes{brushing: make(turns, 4), lengthy: make(turns, 2), comparing: make(turns, 1), drawing: make(turns, 1)}
}

// inTurn has a handler wait for a turn. That is after the body is read and ends before the answer is
// written, so a slow connection holds up nobody.
func inTurn[I, O any](lane turns, handler func(context.Context, *I) (*O, error)) func(context.Context, *I) (*O, error) {
	return func(ctx context.Context, input *I) (*O, error) {
		if err := lane.take(ctx); err != nil {
			return nil, err
		}
		defer lane.giveBack()
		return handler(ctx, input)
	}
}
