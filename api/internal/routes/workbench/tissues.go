package workbench

import (
	"context"
	"encoding/json"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
)

func (h Handlers) tissueRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("list-tissues", "GET /analyses/{id}/tissues", "Suggest up to twelve tissues, each with a name and its voxels"), rest.Limited(h.Limiters.Lengthy, h.listTissues))
	add := rest.Operation("add-tissue", "POST /analyses/{id}/tissues", "Add a suggested tissue to a brush document as a feature, without saving it")
	rest.Register(router, rest.HoldingDocument(add), rest.Limited(h.Limiters.Lengthy, h.addTissue))
}

type tissueList struct {
	Tissues []analysis.Tissue `json:"tissues"`
}

func (h Handlers) listTissues(ctx context.Context, in *rest.ByID) (*rest.Reply[tissueList], error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	tissues, err := r.Tissues(ctx)
	return rest.ReplyWith(tissueList{tissues}, err)
}

// tissueChoice carries the tissue itself, so that the feature has the voxels that were shown.
type tissueChoice struct {
	Document json.RawMessage `json:"document" doc:"The brush document to add to."`
	Tissue   analysis.Tissue `json:"tissue"`
}

type addTissueInput struct {
	ID   string `path:"id"`
	Body tissueChoice
}

func (h Handlers) addTissue(ctx context.Context, in *addTissueInput) (*rest.Reply[rest.AdaptedDocument], error) {
	analysed, base, err := h.brushed(ctx, &rest.DocumentInput{ID: in.ID, RawBody: in.Body.Document})
	if err != nil {
		return nil, err
	}
	return rest.ReplyAdapted(analysed.Result.AddTissue(ctx, base, in.Body.Tissue))
}
