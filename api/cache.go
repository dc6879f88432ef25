package api

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

// outcome returns the latest result of an analysis, which is shared and must not be changed.
func (s *Service) outcome(ctx context.Context, id string) (*pipeline.Outcome, error) {
	for missing := 0; ; {
		a, err := s.analysed(ctx, id)
		if err != nil {
			return nil, err
		}
		outcome, err := s.cache.get(ctx, a, func() (*pipeline.Outcome, error) { return pipeline.Open(s.store.ResultPath(a)) })
		if err == nil || ctx.Err() != nil {
			return outcome, err
		}
		if errors.Is(err, fs.ErrNotExist) && missing != a.Revision {
			missing = a.Revision // a newer result may just have taken its place
			continue
		}
		s.log.Error("cannot open a stored result", "analysis", id, "error", err)
		return nil, huma.Error409Conflict("The stored result is missing or damaged. Retry the analysis to compute it again; its brushes are kept.")
	}
}

// analysed returns an analysis that has a result.
func (s *Service) analysed(ctx context.Context, id string) (store.Analysis, error) {
	a, err := s.store.Analysis(ctx, id)
	switch {
	case err != nil || a.Revision > 0:
		return a, err
	case a.Status == store.Failed:
		return a, huma.Error409Conflict("The analysis failed: " + a.Error)
	}
	return a, huma.Error409Conflict("The analysis is not ready yet.")
}

// forgetDeleted drops from memory the results of analyses that no longer exist.
func (s *Service) forgetDeleted(ctx context.Context) {
	for _, id := range s.cache.ids() {
		if _, err := s.store.Analysis(context.WithoutCancel(ctx), id); err != nil {
			s.cache.drop(id)
		}
	}
}

// cache holds the results that were used last, within a budget of bytes.
type cache struct {
	budget int64
	// opening admits one reader at a time, so that a crowd opens a result once and the memory in
	// use exceeds the budget by one result at most.
	opening turns

	mu sync.Mutex
	// entries has the least recently used first.
	entries []cached
}

type cached struct {
	id       string
	revision int
	outcome  *pipeline.Outcome
}

func newCache(budget int64) *cache { return &cache{budget: budget, opening: make(turns, 1)} }

func (c *cache) get(ctx context.Context, a store.Analysis, open func() (*pipeline.Outcome, error)) (*pipeline.Outcome, error) {
	if outcome := c.find(a); outcome != nil {
		return outcome, nil
	}
	if err := c.opening.take(ctx); err != nil {
		return nil, err
	}
	defer c.opening.giveBack()
	if outcome := c.find(a); outcome != nil {
		return outcome, nil
	}
	c.drop(a.ID)
	outcome, err := open()
	if err == nil {
		c.add(cached{a.ID, a.Revision, outcome})
	}
	return outcome, err
}

func (c *cache) find(a store.Analysis) *pipeline.Outcome {
	c.mu.Lock()
	defer c.mu.Unlock()
	for n, entry := range c.entries {
		if entry.id == a.ID && entry.revision >= a.Revision {
			c.entries = append(slices.Delete(c.entries, n, n+1), entry)
			return entry.outcome
		}
	}
	return nil
}

func (c *cache) add(entry cached) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = append(c.entries, entry)
	var held int64
	for n, entry := range slices.Backward(c.entries) {
		if held += entry.outcome.Result.Bytes(); held > c.budget {
			c.entries = slices.Delete(c.entries, 0, min(n+1, len(c.entries)-1))
			return
		}
	}
}

func (c *cache) drop(id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = slices.DeleteFunc(c.entries, func(entry cached) bool { return entry.id == id })
}

func (c *cache) ids() (ids []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, entry := range c.entries {
		ids = append(ids, entry.id)
	}
	return ids
}
