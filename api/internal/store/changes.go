package store

import (
	"context"
	"database/sql"
	"errors"
	"maps"
	"slices"
)

// aBatch stands among the IDs of changed studies for a change to any batch.
const aBatch = ""

// maxNamed is how many studies a [Change] names. Past that, fetching what is shown is the smaller work.
const maxNamed = 100

// Change says what has changed. The zero value means that anything may have.
type Change struct {
	Studies []string `json:"studies,omitzero"`
	Batches bool     `json:"batches,omitzero"`
}

// Watch gathers changes until they are taken.
type Watch struct {
	store *Store
	// changed is guarded by the store's mutex.
	changed map[string]bool
}

// Watch begins to gather changes. Stop must follow.
func (s *Store) Watch() *Watch {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := &Watch{store: s, changed: map[string]bool{}}
	s.watches = append(s.watches, w)
	return w
}

// Take returns what has changed since the last call, and a channel that is closed at the next change.
func (w *Watch) Take() (Change, <-chan struct{}) {
	w.store.mu.Lock()
	defer w.store.mu.Unlock()
	defer clear(w.changed)
	if len(w.changed) > maxNamed {
		return Change{}, w.store.changed
	}
	change := Change{Studies: []string{}, Batches: w.changed[aBatch]}
	delete(w.changed, aBatch)
	change.Studies = slices.AppendSeq(change.Studies, maps.Keys(w.changed))
	slices.Sort(change.Studies)
	return change, w.store.changed
}

// Stop ends the watch.
func (w *Watch) Stop() {
	w.store.mu.Lock()
	defer w.store.mu.Unlock()
	w.store.watches = slices.DeleteFunc(w.store.watches, func(other *Watch) bool { return other == w })
}

// notify tells those who watch.
func (s *Store) notify(studies ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range s.watches {
		for n := 0; n < len(studies) && len(w.changed) <= maxNamed; n++ {
			w.changed[studies[n]] = true
		}
	}
	close(s.changed)
	s.changed = make(chan struct{})
}

// track is transact for what the study list shows. It returns the studies that were changed, and tells nobody.
func (s *Store) track(ctx context.Context, change func(tx *sql.Tx) error) (studies []string, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if err := change(tx); err != nil {
			return err
		}
		studies, err = all(ctx, tx, single[string], `DELETE FROM changes RETURNING study_id`)
		return err
	})
	s.catalogue.outdate(studies)
	return studies, err
}

// change is track, and then tells those who watch and interrupts computations whose result is no longer wanted.
func (s *Store) change(ctx context.Context, change func(tx *sql.Tx) error) error {
	studies, err := s.track(ctx, change)
	if err != nil {
		return err
	}
	s.mu.Lock()
	running := maps.Clone(s.running)
	s.mu.Unlock()
	for id, run := range running {
		if _, err := one(context.WithoutCancel(ctx), s.db, single[string],
			`SELECT id FROM analyses WHERE id = $1 AND run = $2`, id, run.number); errors.Is(err, ErrNotFound) {
			run.cancel()
		}
	}
	s.notify(studies...)
	return nil
}
