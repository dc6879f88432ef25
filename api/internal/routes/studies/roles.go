package studies

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/role"
)

type roleChoices struct {
	Series []string `json:"series" minItems:"1" maxItems:"6" uniqueItems:"true" doc:"IDs of the study's series. The first gives the grid."`
	Roles  []string `json:"roles" doc:"The role of each series: T1, T1ce, T2, FLAIR, ADC or FA."`
}

func (h Handlers) roleRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("set-roles", "PUT /analyses/{id}/roles",
		"Compute an analysis again from other series. If another series gives the grid, the answer is a new analysis"), h.setRoles)
	rest.Register(router, rest.Operation("recognise-study", "POST /studies/{id}/recognise", "Recognise the series of a study that was stored without roles"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[store.Study], error) {
			if err := h.Store.SortAgain(ctx, in.ID); err != nil {
				return nil, err
			}
			return rest.ReplyWith(h.Store.Study(ctx, in.ID))
		})
}

func (h Handlers) setRoles(ctx context.Context, in *rest.WithBody[roleChoices]) (*rest.Reply[store.Analysis], error) {
	a, err := h.Store.Analysis(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	study, err := h.Store.Study(ctx, a.StudyID)
	if err != nil {
		return nil, err
	}
	if len(a.Roles) == 0 {
		return nil, rest.Unprocessable(errors.New("this analysis was not made by role; create one with roles"))
	}
	plan, err := planByRole(study, in.Body)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	plan.Name = a.Name
	id, err := h.Store.ChangeRoles(ctx, a.ID, plan)
	return h.analysisAfter(ctx, id, err)
}

func planByRole(study store.Study, choices roleChoices) (store.Plan, error) {
	plan := store.Plan{Name: store.MultimodalName, Series: choices.Series}
	if len(choices.Roles) != len(choices.Series) {
		return plan, fmt.Errorf("there are %d roles for %d series; give each series one", len(choices.Roles), len(choices.Series))
	}
	for _, asked := range choices.Roles {
		name := role.Spelt(asked)
		if name == "" || slices.Contains(plan.Roles, name) {
			return plan, fmt.Errorf("%.40q is no role, or is given twice; the roles are %s", asked, strings.Join(role.All, ", "))
		}
		plan.Roles = append(plan.Roles, name)
	}
	_, err := seriesNames(study.Series, choices.Series)
	return plan, err
}
