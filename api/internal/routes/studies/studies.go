// Package studies has the routes that list, name and delete studies, manage their analyses, and tell of changes.
package studies

import (
	"context"
	"errors"
	"log/slog"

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
	h.listRoutes(router)
	h.studyRoutes(router)
	h.namingRoutes(router)
	h.analysisRoutes(router)
	h.roleRoutes(router)
	h.eventRoutes(router)
}

func (h Handlers) studyRoutes(router *rest.Router) {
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
