package api

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
)

type newAnalysis struct {
	Series  []string         `json:"series" minItems:"1" maxItems:"8" uniqueItems:"true" doc:"IDs of the study's series. A diffusion series gives the grid, or else the first one does."`
	Options analysis.Options `json:"options" required:"false"`
}

func (s *Service) analysisRoutes() {
	route(s, withStatus(http.StatusCreated, operation("create-analysis", "POST /studies/{id}/analyses", "Queue an analysis of some series of a study")), s.createAnalysis)
	route(s, operation("get-analysis", "GET /analyses/{id}", "Get an analysis and its progress"),
		func(ctx context.Context, in *byID) (*reply[store.Analysis], error) {
			return s.analysisAfter(ctx, in.ID, nil)
		})
	route(s, operation("delete-analysis", "DELETE /analyses/{id}", "Delete an analysis with its result and brushes"),
		func(ctx context.Context, in *byID) (*struct{}, error) {
			return nil, s.afterDeletion(ctx, s.store.DeleteAnalysis(ctx, in.ID))
		})
	route(s, operation("set-options", "PUT /analyses/{id}/options", "Compute an analysis again with other options, keeping its brushes"),
		func(ctx context.Context, in *withBody[analysis.Options]) (*reply[store.Analysis], error) {
			if err := in.Body.Validate(); err != nil {
				return nil, unprocessable(err)
			}
			return s.analysisAfter(ctx, in.ID, s.store.Recompute(ctx, in.ID, &in.Body))
		})
	route(s, operation("cancel-analysis", "POST /analyses/{id}/cancel", "Stop an analysis that is queued or running"),
		func(ctx context.Context, in *byID) (*reply[store.Analysis], error) {
			return s.analysisAfter(ctx, in.ID, s.store.Cancel(ctx, in.ID))
		})
	route(s, operation("retry-analysis", "POST /analyses/{id}/retry", "Compute an analysis again"),
		func(ctx context.Context, in *byID) (*reply[store.Analysis], error) {
			return s.analysisAfter(ctx, in.ID, s.store.Recompute(ctx, in.ID, nil))
		})
}

// analysisAfter answers with an analysis, unless the change that came before has failed.
func (s *Service) analysisAfter(ctx context.Context, id string, changeErr error) (*reply[store.Analysis], error) {
	if changeErr != nil {
		return nil, changeErr
	}
	return replyWith(s.store.Analysis(ctx, id))
}

func (s *Service) createAnalysis(ctx context.Context, in *withBody[newAnalysis]) (*reply[store.Analysis], error) {
	study, err := s.store.Study(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	if err := in.Body.Options.Validate(); err != nil {
		return nil, unprocessable(err)
	}
	names, err := seriesNames(study.Series, in.Body.Series)
	if err != nil {
		return nil, unprocessable(err)
	}
	plan := store.Plan{Name: strings.Join(names, ", "), Series: in.Body.Series, Options: in.Body.Options}
	id, err := s.store.AddAnalysis(ctx, study.ID, plan)
	return s.analysisAfter(ctx, id, err)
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
