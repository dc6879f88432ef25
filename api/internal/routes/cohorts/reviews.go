package cohorts

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

type reviewOrder struct {
	Analyses []store.Analysis `json:"analyses" doc:"One for each study that has a mask, or for each subject of an upload of several. Those that await a decision come first, and among them those that are flagged."`
}

type decisionInput struct {
	ID      string `path:"id"`
	IfMatch string `header:"If-Match" doc:"The ETag of the brushes that were seen. It is required."`
	Body    seenResult
}

type seenResult struct {
	Revision int `json:"revision" minimum:"1" doc:"The revision of the analysis that was seen."`
}

func (h Handlers) reviewRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("order-review", "POST /review", "List the masks of studies in the order to review them"), h.orderReview)
	rest.Register(router, rest.Operation("accept-mask", "POST /analyses/{id}/accept", "Accept the saved mask, unless it has changed since it was seen"), h.decide(store.Accepted))
	rest.Register(router, rest.Operation("reject-mask", "POST /analyses/{id}/reject", "Reject the saved mask, unless it has changed since it was seen"), h.decide(store.Rejected))
}

func (h Handlers) orderReview(ctx context.Context, in *struct{ Body Cohort }) (*rest.Reply[reviewOrder], error) {
	studies, err := h.measuredStudies(ctx, in.Body, true)
	analyses := []store.Analysis{}
	for _, study := range studies {
		analyses = append(analyses, study.Masks()...)
	}
	slices.SortStableFunc(analyses, func(a, b store.Analysis) int { return urgency(b.Review) - urgency(a.Review) })
	return rest.ReplyWith(reviewOrder{analyses}, err)
}

func urgency(r store.Review) int {
	if r.State == store.Accepted || r.State == store.Rejected {
		return 0
	}
	return 1 + min(len(r.Flags), 1)
}

var errNotSeen = huma.Error412PreconditionFailed("The mask has changed since you saw it, by someone else or by a new result. Look at it again.")

func (h Handlers) decide(state string) func(context.Context, *decisionInput) (*rest.Reply[store.Analysis], error) {
	return func(ctx context.Context, in *decisionInput) (*rest.Reply[store.Analysis], error) {
		a, measures, err := h.measures(ctx, in.ID)
		switch {
		case err != nil:
			return nil, err
		case in.IfMatch == "":
			return nil, huma.NewError(http.StatusPreconditionRequired, "Send the ETag of the brushes that you saw as If-Match, so that no other mask is judged.")
		case a.Revision != in.Body.Revision:
			return nil, errNotSeen
		case state == store.Accepted && a.Stale != "":
			return nil, huma.Error409Conflict("It cannot be accepted. " + a.Stale)
		case a.Review.Features == 0:
			return nil, huma.Error409Conflict("There are no features, and so no mask to judge.")
		}
		actor := rest.ActorOf(ctx)
		if err := h.Store.Decide(ctx, a, rest.TaggedVersion(in.IfMatch), state, actor.User); errors.Is(err, store.ErrStale) {
			return nil, errNotSeen
		} else if err != nil {
			return nil, err
		}
		actor.Detail = fmt.Sprintf("revision %d, mask %s", a.Revision, measures.SHA256)
		return rest.ReplyWith(h.Store.Analysis(ctx, in.ID))
	}
}
