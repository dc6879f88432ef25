package cohorts

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Measuring a mask takes up to seconds, and is kept until the mask changes. These keep each request well within a proxy's patience.
const (
	// mostAtOnce masks are measured for a table or a review.
	mostAtOnce = 10
	// measuringStep is when a request to measure begins no further mask.
	measuringStep = time.Second
)

type measuresInput struct {
	Review bool `query:"review" doc:"Only what a review needs: the masks that nobody has edited or accepted."`
	Body   Cohort
}

type measuringProgress struct {
	Done int `json:"done" doc:"So many of the first studies are measured. Ask again with the others."`
}

func (h Handlers) measureSome(ctx context.Context, in *measuresInput) (*rest.Reply[measuringProgress], error) {
	started := time.Now()
	done, err := h.measureWhile(ctx, in.Body, in.Review, func(measured, done int) bool {
		return measured+done == 0 || time.Since(started) < measuringStep
	})
	return rest.ReplyWith(measuringProgress{len(done)}, err)
}

// measuredStudies returns those of a cohort, in its order, once their masks are measured.
func (h Handlers) measuredStudies(ctx context.Context, cohort Cohort, forReview bool) ([]store.Study, error) {
	done, err := h.measureWhile(ctx, cohort, forReview, func(measured, _ int) bool { return measured < mostAtOnce })
	if err == nil && len(done) < len(cohort.Studies) {
		return nil, huma.Error409Conflict(fmt.Sprintf("More than %d of the masks are not measured yet. Ask again, or give the studies to POST /measures first.", mostAtOnce))
	}
	return done, err
}

// measureWhile returns the first studies, which have no mask left to measure. more hears how many masks it has measured, and how many studies are done.
func (h Handlers) measureWhile(ctx context.Context, cohort Cohort, forReview bool, more func(measured, done int) bool) (done []store.Study, err error) {
	measured := 0
	for _, id := range cohort.Studies {
		study, err := h.study(ctx, id)
		if err != nil {
			return nil, err
		}
		before := measured
		for _, a := range study.Masks() {
			if a.Review.Measured || forReview && a.Review.IsWork() {
				continue
			} else if !more(measured, len(done)) {
				return done, nil
			}
			// A mask that cannot be measured says why in the table, and when it is opened.
			if _, _, err := h.measures(ctx, a.ID); err == nil {
				measured++
			} else if !isFaultOfMask(err) {
				return nil, err
			}
		}
		// It may have flags now.
		if measured > before {
			if study, err = h.study(ctx, id); err != nil {
				return nil, err
			}
		}
		done = append(done, study)
	}
	return done, nil
}

func isFaultOfMask(err error) bool {
	return errors.Is(err, analysis.ErrDocument) || errors.Is(err, store.ErrNotFound) || errors.As(err, new(huma.StatusError))
}

func (h Handlers) study(ctx context.Context, id string) (store.Study, error) {
	study, err := h.Store.Study(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		err = errStudyGone
	}
	return study, err
}

// measures holds the limiter for one mask at a time, so that a large table makes nobody wait long.
func (h Handlers) measures(ctx context.Context, id string) (store.Analysis, *store.Measures, error) {
	if err := h.Limiters.Lengthy.Acquire(ctx, 1); err != nil {
		return store.Analysis{}, nil, err
	}
	defer h.Limiters.Lengthy.Release(1)
	return h.Results.Measures(ctx, id)
}
