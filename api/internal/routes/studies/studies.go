// Package studies has the routes that list and delete studies, manage their analyses, and tell of changes.
package studies

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Handlers holds what the routes need.
type Handlers struct {
	Store   *store.Store
	Logger  *slog.Logger
	Results *results.Cache
	// Closing ends the event streams.
	Closing <-chan struct{}
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	h.studyRoutes(router)
	h.analysisRoutes(router)
	h.roleRoutes(router)
	h.eventRoutes(router)
}

type studyList struct {
	Studies []store.Study `json:"studies"`
}

type studyQuery struct {
	UID []string `query:"uid,explode" maxItems:"100" doc:"Only the studies with one of these Study Instance UIDs. Repeat it, or use commas."`
}

func (h Handlers) studyRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("list-studies", "GET /studies", "List the studies with their series and analyses, the latest first"),
		func(ctx context.Context, query *studyQuery) (*rest.Reply[studyList], error) {
			var uids []string
			if len(query.UID) > 0 {
				uids = slices.Compact(slices.Sorted(strings.SplitSeq(strings.Join(query.UID, ","), ",")))
			}
			studies, err := h.Store.Studies(ctx, uids...)
			return &rest.Reply[studyList]{Body: studyList{studies}}, err
		})
	rest.Register(router, rest.Operation("get-study", "GET /studies/{id}", "Get a study"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[store.Study], error) {
			return rest.ReplyWith(h.Store.Study(ctx, in.ID))
		})
	rest.Register(router, rest.Operation("delete-study", "DELETE /studies/{id}", "Delete a study and all that was derived from it"),
		func(ctx context.Context, in *rest.ByID) (*struct{}, error) {
			return nil, h.afterDeletion(ctx, h.Store.DeleteStudy(ctx, in.ID))
		})
}

// afterDeletion takes the error, if any, of deleting a study or an analysis, and returns the request's.
func (h Handlers) afterDeletion(ctx context.Context, err error) error {
	h.Results.ForgetDeleted(ctx)
	if !errors.Is(err, store.ErrLeftOver) {
		return err
	}
	rest.ActorOf(ctx).TookEffect = true
	h.Logger.Error("cannot finish a deletion yet", "error", err)
	return huma.Error500InternalServerError("It is deleted, but traces of it are still on the disk. cipd tries again each minute, and its log has the cause.")
}
