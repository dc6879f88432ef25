package store

import (
	"context"
	"database/sql"
	"errors"
	"maps"
)

// Changed returns a channel that is closed at the next change to a study, an analysis, a send or a batch.
func (s *Store) Changed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changed
}

func (s *Store) notify() {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.changed)
	s.changed = make(chan struct{})
}

// change is transact for what the study list shows. It tells those who watch, and interrupts
// computations whose result is no longer wanted.
func (s *Store) change(ctx context.Context, change func(tx *sql.Tx) error) error {
	if err := s.transact(ctx, change); err != nil {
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
	s.notify()
	return nil
}
