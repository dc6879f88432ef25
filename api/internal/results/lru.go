package results

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

// lru holds the results that were used last, within a budget of bytes.
type lru struct {
	budget int64
	// opening admits one reader at a time, so that a crowd opens a result once and the memory in
	// use exceeds the budget by one result at most.
	opening *semaphore.Weighted

	mu sync.Mutex
	// entries has the least recently used first.
	entries []cached
}

type cached struct {
	id       string
	revision int
	analysed *Opened
}

func newLRU(budget int64) *lru { return &lru{budget: budget, opening: semaphore.NewWeighted(1)} }

func (c *lru) get(ctx context.Context, a store.Analysis, open func() (*pipeline.Analysis, error)) (*Opened, error) {
	if analysed := c.find(a); analysed != nil {
		return analysed, nil
	}
	if err := c.opening.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.opening.Release(1)
	if analysed := c.find(a); analysed != nil {
		return analysed, nil
	}
	c.drop(a.ID)
	analysed, err := open()
	if err != nil {
		return nil, err
	}
	opened := newOpened(analysed)
	c.add(cached{a.ID, a.Revision, opened})
	return opened, nil
}

func (c *lru) find(a store.Analysis) *Opened {
	c.mu.Lock()
	defer c.mu.Unlock()
	for n, entry := range c.entries {
		if entry.id == a.ID && entry.revision >= a.Revision {
			c.entries = append(slices.Delete(c.entries, n, n+1), entry)
			return entry.analysed
		}
	}
	return nil
}

func (c *lru) add(entry cached) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = append(c.entries, entry)
	var held int64
	for n, entry := range slices.Backward(c.entries) {
		if held += entry.analysed.Result.Bytes(); held > c.budget {
			c.entries = slices.Delete(c.entries, 0, min(n+1, len(c.entries)-1))
			return
		}
	}
}

func (c *lru) drop(id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = slices.DeleteFunc(c.entries, func(entry cached) bool { return entry.id == id })
}

func (c *lru) ids() (ids []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, entry := range c.entries {
		ids = append(ids, entry.id)
	}
	return ids
}
