package results

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

// Mask is a segmentation that is about to leave the service.
type Mask struct {
	Segmented *pipeline.Segmented
	Analysis  store.Analysis
	// Warnings are all that whoever asked should read, the gravest first. They may quote file names.
	Warnings []string
}

// GridError says why a mask cannot lie on the series that was asked for.
type GridError struct{ error }

// Mask applies a document to the latest result of an analysis. If that is stale or its study incomplete, its exports say so.
// grid is as in [pipeline.Segmented.On].
func (c *Cache) Mask(ctx context.Context, id string, document *analysis.Document, grid string) (Mask, error) {
	a, analysed, err := c.open(ctx, id)
	if err != nil {
		return Mask{}, err
	}
	// Brushes that were drawn here are in this scan's units, whether they say so or not.
	if document.Scale == nil {
		document = analysed.Result.Scaled(document)
	}
	segmented, err := analysed.Segment(ctx, document)
	if err != nil {
		return Mask{}, err
	}
	if segmented, err = segmented.On(grid); err != nil {
		return Mask{}, GridError{err}
	}
	if a.Incomplete != "" {
		segmented.Caution(a.Incomplete)
	}
	var stale []string
	if a.Stale != "" {
		stale = []string{a.Stale}
		segmented.Caution(a.Stale)
	}
	return Mask{segmented, a, slices.Concat(stale, segmented.Warnings, a.Warnings)}, nil
}
