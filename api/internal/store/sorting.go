package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
)

// Sorting is what a study was found to hold after a number of deliveries.
type Sorting struct {
	SortJob
	Instances int
	Series    []Series
	Warnings  []string
	// Plans are the analyses that the study should have without anyone asking.
	Plans []Plan
}

// requestSort has a study sorted out, unless a delivery is open whose end will.
func (s *Store) requestSort(ctx context.Context, study string) error {
	if s.Receiving(study) {
		return nil
	}
	return s.transact(ctx, func(tx *sql.Tx) error {
		deliveries, err := one(ctx, tx, single[int], `SELECT deliveries FROM studies WHERE id = $1`, study)
		if errors.Is(err, ErrNotFound) {
			return nil
		} else if err != nil {
			return err
		}
		return s.enqueue(ctx, tx, SortJob{Study: study, Deliveries: deliveries})
	})
}

// NeedsSort reports whether the job is still wanted. If more has arrived since, a later job follows.
func (s *Store) NeedsSort(ctx context.Context, job SortJob) (bool, error) {
	n, err := one(ctx, s.db, single[int], `SELECT count(*) FROM studies WHERE id = $1 AND deliveries = $2 AND sorted < $2`,
		job.Study, job.Deliveries)
	return n > 0 && !s.Receiving(job.Study), err
}

// SaveSorting replaces a study's series, and queues the analyses that new or changed ones call for.
// It returns ErrNotFound if the study is gone or more has arrived.
func (s *Store) SaveSorting(ctx context.Context, sorting Sorting) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		if err := affect(ctx, tx, `
			UPDATE studies SET sorted = $2, instances = $3, warnings = $4 WHERE id = $1 AND deliveries = $2 AND sorted < $2`,
			sorting.Study, sorting.Deliveries, sorting.Instances, asList(sorting.Warnings)); err != nil {
			return err
		}
		unchanged, recognised, err := replaceSeries(ctx, tx, sorting.Study, sorting.Series)
		if err != nil {
			return err
		}
		stale := func(series []string) bool {
			return slices.ContainsFunc(series, func(id string) bool { return !unchanged[id] })
		}
		existing, err := s.analyses(ctx, tx, `study_id = $1`, sorting.Study)
		if err != nil {
			return err
		}
		existing, freed, err := dropOutdated(ctx, tx, existing, sorting.Plans)
		if err != nil {
			return err
		}
		for _, a := range existing {
			if stale(a.Series) {
				if err := errors.Join(s.requeue(ctx, tx, a.ID), flagSends(ctx, tx, a.ID)); err != nil {
					return err
				}
			}
		}
		// An analysis that was deleted comes back only if its own series changes.
		for _, plan := range sorting.Plans {
			isNews := func(id string) bool { return plan.Companion && (recognised[id] || slices.Contains(freed, id)) }
			if (stale(plan.Series) || slices.ContainsFunc(plan.Series, isNews)) && !slices.ContainsFunc(existing, func(a Analysis) bool { return a.isPlanned(plan) }) {
				if _, err := s.insertAnalysis(ctx, tx, sorting.Study, plan); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// replaceSeries returns the IDs of the series that have the same files as before, and of those whose role has changed.
func replaceSeries(ctx context.Context, tx *sql.Tx, study string, series []Series) (unchanged, recognised map[string]bool, err error) {
	before, err := all(ctx, tx, func(v *Series) []any { return []any{&v.ID, &v.Fingerprint, &v.Role} },
		`DELETE FROM series WHERE study_id = $1 RETURNING id, fingerprint, role`, study)
	if err != nil {
		return nil, nil, err
	}
	unchanged, recognised = map[string]bool{}, map[string]bool{}
	for place, v := range series {
		if n := slices.IndexFunc(before, func(was Series) bool { return was.ID == v.ID }); n >= 0 {
			unchanged[v.ID], recognised[v.ID] = before[n].Fingerprint == v.Fingerprint, before[n].Role != v.Role
		}
		if err := affect(ctx, tx, `
			INSERT INTO series (study_id, id, place, number, name, modality, kind, instances, problem, fingerprint, role, why, only_adc)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)`,
			study, v.ID, place, v.Number, label(v.Name), label(v.Modality), v.Kind, v.Instances, v.Problem, v.Fingerprint, v.Role, label(v.Why), v.OnlyADC); err != nil {
			return nil, nil, err
		}
	}
	return unchanged, recognised, nil
}
