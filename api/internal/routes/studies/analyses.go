package studies

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

type newAnalysis struct {
	Series  []string         `json:"series" minItems:"1" maxItems:"8" uniqueItems:"true" doc:"IDs of the study's series. A diffusion series gives the grid, or else the first one does."`
	Roles   []string         `json:"roles" required:"false" doc:"A role for each series makes a multimodal analysis, on the grid of the first."`
	Options analysis.Options `json:"options" required:"false"`
}

func (h Handlers) analysisRoutes(router *rest.Router) {
	rest.Register(router, rest.WithStatus(http.StatusCreated, rest.Operation("create-analysis", "POST /studies/{id}/analyses", "Queue an analysis of some series of a study")), h.createAnalysis)
	rest.Register(router, rest.Operation("get-analysis", "GET /analyses/{id}", "Get an analysis and its progress"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[store.Analysis], error) {
			return h.analysisAfter(ctx, in.ID, nil)
		})
	rest.Register(router, rest.Operation("delete-analysis", "DELETE /analyses/{id}", "Delete an analysis with its result and brushes"),
		func(ctx context.Context, in *rest.ByID) (*struct{}, error) {
			return nil, h.afterDeletion(ctx, h.Store.DeleteAnalysis(ctx, in.ID))
		})
	rest.Register(router, rest.Operation("set-options", "PUT /analyses/{id}/options", "Compute an analysis again with other options, keeping its brushes"),
		func(ctx context.Context, in *rest.WithBody[analysis.Options]) (*rest.Reply[store.Analysis], error) {
			if err := in.Body.Validate(); err != nil {
				return nil, rest.Unprocessable(err)
			}
			return h.analysisAfter(ctx, in.ID, h.Store.Recompute(ctx, in.ID, &in.Body))
		})
	rest.Register(router, rest.Operation("cancel-analysis", "POST /analyses/{id}/cancel", "Stop an analysis that is queued or running"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[store.Analysis], error) {
			return h.analysisAfter(ctx, in.ID, h.Store.Cancel(ctx, in.ID))
		})
	rest.Register(router, rest.Operation("retry-analysis", "POST /analyses/{id}/retry", "Compute an analysis again"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[store.Analysis], error) {
			return h.analysisAfter(ctx, in.ID, h.Store.Recompute(ctx, in.ID, nil))
		})
}

// analysisAfter answers with an analysis, unless the change that came before has failed.
func (h Handlers) analysisAfter(ctx context.Context, id string, changeErr error) (*rest.Reply[store.Analysis], error) {
	if changeErr != nil {
		return nil, changeErr
	}
	return rest.ReplyWith(h.Store.Analysis(ctx, id))
}

func (h Handlers) createAnalysis(ctx context.Context, in *rest.WithBody[newAnalysis]) (*rest.Reply[store.Analysis], error) {
	study, err := h.Store.Study(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	if err := in.Body.Options.Validate(); err != nil {
		return nil, rest.Unprocessable(err)
	}
	names, err := seriesNames(study.Series, in.Body.Series)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	plan := store.Plan{Name: strings.Join(names, ", "), Series: in.Body.Series, Options: in.Body.Options}
	if len(in.Body.Roles) > 0 {
		if plan, err = planByRole(study, roleChoices{in.Body.Series, in.Body.Roles}); err != nil {
			return nil, rest.Unprocessable(err)
		}
		plan.Options = in.Body.Options
	}
	id, err := h.Store.AddAnalysis(ctx, study.ID, plan)
	return h.analysisAfter(ctx, id, err)
}

// seriesNames returns the names of the chosen series. It refuses at once what the study list already shows to be unusable.
func seriesNames(series []store.Series, ids []string) (names []string, err error) {
	for _, id := range ids {
		n := slices.IndexFunc(series, func(s store.Series) bool { return s.ID == id })
		if n < 0 {
			return nil, fmt.Errorf("the study has no series with the ID %q", id)
		}
		if series[n].Problem != "" {
			return nil, fmt.Errorf("the series %q cannot be analysed: %s", series[n].Name, series[n].Problem)
		}
		names = append(names, series[n].Name)
	}
	return names, nil
}
