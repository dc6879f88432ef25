// Package results gives the routes the results of analyses, and bounds the memory that they take: by
// a cache with a budget, and by limits on the requests that compute at once.
package results

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

// sampleSize is how many voxels the plots draw as curves and dots.
const sampleSize = 6000

// Opened is a result in memory. It is shared and must not be changed.
type Opened struct {
	*pipeline.Analysis
	// Sample returns the voxels that the plots draw. They are chosen once, since every step of a drag labels them.
	Sample func() analysis.Sample
}

func newOpened(analysed *pipeline.Analysis) *Opened {
	return &Opened{analysed, sync.OnceValue(func() analysis.Sample { return analysed.Result.Sample(sampleSize) })}
}

// Cache opens the stored results, and keeps those that were used last. It is safe for concurrent use.
type Cache struct {
	store *store.Store
	log   *slog.Logger
	lru   *lru
}

// NewCache returns a cache that holds up to budget bytes, or one result if that is larger.
func NewCache(store *store.Store, logger *slog.Logger, budget int64) *Cache {
	return &Cache{store, logger, newLRU(budget)}
}

// Open returns the latest result of an analysis.
func (c *Cache) Open(ctx context.Context, id string) (*Opened, error) {
	_, analysed, err := c.open(ctx, id)
	return analysed, err
}

// open also returns the analysis as it was when it had that result.
func (c *Cache) open(ctx context.Context, id string) (store.Analysis, *Opened, error) {
	for missing := 0; ; {
		a, err := c.Analysed(ctx, id)
		if err != nil {
			return a, nil, err
		}
		analysed, err := c.lru.get(ctx, a, func() (*pipeline.Analysis, error) { return pipeline.Open(c.store.ResultPath(a)) })
		if err == nil || ctx.Err() != nil {
			return a, analysed, err
		}
		if errors.Is(err, fs.ErrNotExist) && missing != a.Revision {
			missing = a.Revision // a newer result may just have taken its place
			continue
		}
		c.log.Error("cannot open a stored result", "analysis", id, "error", err)
		return a, nil, huma.Error409Conflict("The stored result is missing or damaged. Retry the analysis to compute it again; its brushes are kept.")
	}
}

// Result is Open for the routes that need nothing else of it.
func (c *Cache) Result(ctx context.Context, id string) (*analysis.Result, error) {
	analysed, err := c.Open(ctx, id)
	if err != nil {
		return nil, err
	}
	return analysed.Result, nil
}

// Analysed returns an analysis that has a result.
func (c *Cache) Analysed(ctx context.Context, id string) (store.Analysis, error) {
	a, err := c.store.Analysis(ctx, id)
	switch {
	case err != nil || a.Revision > 0:
		return a, err
	case a.Status == store.Failed:
		return a, huma.Error409Conflict("The analysis failed: " + a.Error)
	}
	return a, huma.Error409Conflict("The analysis is not ready yet.")
}

// SavedBrushes returns the saved document of an analysis, which may have no features, and its ETag.
func (c *Cache) SavedBrushes(ctx context.Context, id string) (*analysis.Document, string, error) {
	if _, err := c.Analysed(ctx, id); err != nil {
		return nil, "", err
	}
	saved, err := c.store.Brushes(ctx, id)
	if err != nil {
		return nil, "", err
	}
	document, err := rest.ParseDocument(saved.Document)
	return document, rest.EntityTag(saved.Version), err
}

// ForgetDeleted drops from memory the results of analyses that no longer exist.
func (c *Cache) ForgetDeleted(ctx context.Context) {
	for _, id := range c.lru.ids() {
		if _, err := c.store.Analysis(context.WithoutCancel(ctx), id); err != nil {
			c.lru.drop(id)
		}
	}
}

// IDs lists the analyses whose results are in memory.
func (c *Cache) IDs() []string { return c.lru.ids() }
