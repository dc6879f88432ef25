// Package cohorts has the routes for many studies at once: batches that apply or learn a preset, the review of
// their masks, and their table.
package cohorts

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Handlers holds what the routes need.
type Handlers struct {
	Store    *store.Store
	Results  *results.Cache
	Limiters results.Limiters
	Audit    *audit.Log
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	h.batchRoutes(router)
	h.reviewRoutes(router)
	rest.Register(router, rest.Operation("measure-masks", "POST /measures", "Measure saved masks for about a second, ahead of a table or a review"), h.measureSome)
	rest.Register(router, rest.Operation("export-table", "POST /table", "Export the measures of many studies' saved masks as one CSV"), h.exportTable)
}

// Cohort is a choice of studies.
type Cohort struct {
	Studies []string `json:"studies" minItems:"1" maxItems:"10000" uniqueItems:"true" doc:"IDs of studies."`
}

var errStudyGone = huma.Error404NotFound("One of the studies does not exist. It may have been deleted.")

type newBatch struct {
	Cohort
	Kind      string `json:"kind" enum:"apply,learn"`
	Preset    string `json:"preset" maxLength:"100" doc:"The name of the preset to apply, or a new name for the one to learn."`
	BuiltIn   bool   `json:"builtIn" required:"false" doc:"The preset to apply is a built-in one."`
	Overwrite bool   `json:"overwrite" required:"false" doc:"Apply it also where a person has edited or accepted the mask."`
}

type batchList struct {
	Batches []store.Batch `json:"batches"`
}

type batchReport struct {
	store.Batch
	Studies []store.BatchStudy `json:"studies"`
}

func (h Handlers) batchRoutes(router *rest.Router) {
	rest.Register(router, rest.WithStatus(http.StatusAccepted, rest.Operation("create-batch", "POST /batches", "Apply a preset to studies, or learn one from their masks")), h.createBatch)
	rest.Register(router, rest.Operation("list-batches", "GET /batches", "List the batches and their progress, the latest first"),
		func(ctx context.Context, _ *struct{}) (*rest.Reply[batchList], error) {
			batches, err := h.Store.Batches(ctx)
			return rest.ReplyWith(batchList{batches}, err)
		})
	rest.Register(router, rest.Operation("get-batch", "GET /batches/{id}", "Get what a batch did with each study"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[batchReport], error) {
			return h.report(ctx, in.ID)
		})
	rest.Register(router, rest.Operation("cancel-batch", "POST /batches/{id}/cancel", "Give up the studies of a batch that are pending"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[batchReport], error) {
			if err := h.Store.CancelBatch(ctx, in.ID); err != nil {
				return nil, err
			}
			return h.report(ctx, in.ID)
		})
	rest.Register(router, rest.Operation("delete-batch", "DELETE /batches/{id}", "Stop and forget a batch, keeping what it made"),
		func(ctx context.Context, in *rest.ByID) (*struct{}, error) {
			return nil, h.Store.DeleteBatch(ctx, in.ID)
		})
}

func (h Handlers) report(ctx context.Context, id string) (*rest.Reply[batchReport], error) {
	batch, err := h.Store.Batch(ctx, id)
	if err != nil {
		return nil, err
	}
	studies, err := h.Store.BatchStudies(ctx, id)
	return rest.ReplyWith(batchReport{batch, studies}, err)
}

func (h Handlers) createBatch(ctx context.Context, in *struct{ Body newBatch }) (*rest.Reply[batchReport], error) {
	asked, actor := in.Body, rest.ActorOf(ctx)
	document, err := h.presetFor(ctx, asked)
	if err != nil {
		return nil, err
	}
	id, err := h.Store.AddBatch(ctx, store.Batch{Kind: asked.Kind, Preset: asked.Preset, Overwrite: asked.Overwrite, By: actor.User}, document, asked.Studies)
	if errors.Is(err, store.ErrNotFound) {
		return nil, errStudyGone
	} else if err != nil {
		return nil, err
	}
	actor.Detail = fmt.Sprintf("%s, %d studies, overwrite %t: %s", asked.Kind, len(asked.Studies), asked.Overwrite, asked.Preset)
	return h.report(ctx, id)
}

// presetFor returns the document to apply, or checks that one can be learnt under that name.
func (h Handlers) presetFor(ctx context.Context, asked newBatch) ([]byte, error) {
	if document := analysis.FindBuiltInPreset(asked.Preset); document != nil && asked.BuiltIn && asked.Kind == store.Apply {
		return rest.Storable(document)
	}
	preset, err := h.Store.Preset(ctx, asked.Preset)
	missing := errors.Is(err, store.ErrNotFound)
	switch {
	case err != nil && !missing:
		return nil, err
	case asked.Kind == store.Learn && missing:
		return nil, rest.CheckPresetName(asked.Preset)
	case asked.Kind == store.Learn:
		return nil, huma.Error409Conflict(fmt.Sprintf("There is a preset called %q already. Choose another name.", asked.Preset))
	case missing || asked.BuiltIn:
		return nil, huma.Error404NotFound(fmt.Sprintf("There is no preset called %q.", asked.Preset))
	}
	document, err := rest.ParseDocument(preset.Document)
	if err == nil && len(document.Features) == 0 {
		err = huma.Error422UnprocessableEntity("The preset has no features. Brush at least one, and save it again.")
	}
	return preset.Document, err
}
