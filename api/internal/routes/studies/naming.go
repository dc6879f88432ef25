package studies

import (
	"context"
	"errors"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

type retagging struct {
	Studies []string `json:"studies" minItems:"1" maxItems:"10000" doc:"IDs. Those of no study are passed over."`
	Add     []string `json:"add" required:"false"`
	Remove  []string `json:"remove" required:"false"`
}

type tagList struct {
	Tags []store.Tag `json:"tags"`
}

func (h Handlers) namingRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("name-study", "PATCH /studies/{id}", "Rename or tag a study. Its files and exports keep their own names"),
		func(ctx context.Context, in *rest.WithBody[store.Naming]) (*rest.Reply[store.Study], error) {
			if err := h.Store.SetNaming(ctx, in.ID, in.Body); err != nil {
				return nil, explainNaming(err)
			}
			return rest.ReplyWith(h.Store.Study(ctx, in.ID))
		})
	rest.Register(router, rest.Operation("list-tags", "GET /tags", "List the tags that are in use"),
		func(ctx context.Context, _ *struct{}) (*rest.Reply[tagList], error) {
			tags, err := h.Store.Tags(ctx)
			return rest.ReplyWith(tagList{tags}, err)
		})
	rest.Register(router, rest.Operation("tag-studies", "POST /tags", "Add tags to many studies, or remove some"),
		func(ctx context.Context, in *struct{ Body retagging }) (*struct{}, error) {
			return nil, explainNaming(h.Store.Retag(ctx, in.Body.Studies, in.Body.Add, in.Body.Remove))
		})
}

func explainNaming(err error) error {
	if errors.Is(err, store.ErrNaming) {
		return rest.Unprocessable(err)
	}
	return err
}
