package store

import (
	"context"
	"database/sql"
	"slices"
)

// isPlanned reports whether the analysis is the one that a plan asks for.
func (a Analysis) isPlanned(plan Plan) bool {
	return slices.Equal(a.Series, plan.Series) && slices.Equal(a.Roles, plan.Roles) && (plan.Companion || !a.companion)
}

// dropOutdated removes the untouched companions that are not among the plans. It returns the other analyses, and the series of those removed.
func dropOutdated(ctx context.Context, tx *sql.Tx, existing []Analysis, plans []Plan) (kept []Analysis, freed []string, err error) {
	for _, a := range existing {
		if !a.Untouched || slices.ContainsFunc(plans, func(plan Plan) bool { return plan.Companion && a.isPlanned(plan) }) {
			kept = append(kept, a)
			continue
		}
		if err := dropAnalysis(ctx, tx, a); err != nil {
			return nil, nil, err
		}
		freed = append(freed, a.Series...)
	}
	return kept, freed, nil
}

// dropAnalysis leaves the analysis's folder to Tidy. Its study stays, so the index needs no scrubbing.
func dropAnalysis(ctx context.Context, tx *sql.Tx, a Analysis) error {
	if err := affect(ctx, tx, `DELETE FROM analyses WHERE id = $1`, a.ID); err != nil {
		return err
	}
	return affect(ctx, tx, `INSERT INTO removals (folder, scrub) VALUES ($1, FALSE)`, analysisFolder(a))
}

// touch notes that someone has worked on an analysis, so that it stays whatever arrives.
func touch(ctx context.Context, tx *sql.Tx, analysis string) error {
	_, err := tx.ExecContext(ctx, `UPDATE analyses SET untouched = FALSE WHERE id = $1 AND untouched`, analysis)
	return err
}

// ChangeRoles gives an analysis the series and roles of a plan, and returns its ID. Marks lie on the series that gives
// the grid, so with another first series the plan becomes a new analysis, and the old one stays if someone has worked on it.
func (s *Store) ChangeRoles(ctx context.Context, id string, plan Plan) (changed string, err error) {
	err = s.change(ctx, func(tx *sql.Tx) error {
		a, err := s.analysis(ctx, tx, id)
		if err != nil {
			return err
		}
		plan.Options = a.Options
		if !slices.Equal(a.Roles, plan.Roles) {
			plan.Options.Fields = nil
		}
		if a.Series[0] != plan.Series[0] {
			if changed, err = s.insertAnalysis(ctx, tx, a.StudyID, plan); err != nil || !a.Untouched {
				return err
			}
			return dropAnalysis(ctx, tx, a)
		}
		changed = id
		if err := affect(ctx, tx, `UPDATE analyses SET name = $2, series = $3, roles = $4, options = $5, untouched = FALSE WHERE id = $1`,
			id, label(plan.Name), asList(plan.Series), asList(plan.Roles), asJSON(plan.Options)); err != nil {
			return err
		}
		return s.requeue(ctx, tx, id)
	})
	return changed, err
}

// SortAgain has a study sorted out as if files had arrived.
func (s *Store) SortAgain(ctx context.Context, study string) error {
	if err := s.change(ctx, func(tx *sql.Tx) error {
		return affect(ctx, tx, `UPDATE studies SET deliveries = deliveries + 1 WHERE id = $1`, study)
	}); err != nil {
		return err
	}
	return s.requestSort(ctx, study)
}
