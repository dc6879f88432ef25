package results

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

// Measure returns what a table says of a mask. Its columns call the fields by names, so that they are those of other studies.
func Measure(ctx context.Context, segmented *pipeline.Segmented, names map[string]string) (*store.Measures, error) {
	statistics, err := segmented.Statistics(ctx)
	if err != nil {
		return nil, err
	}
	var pairs []string
	for _, own := range slices.SortedFunc(maps.Keys(names), func(a, b string) int { return cmp.Compare(len(b), len(a)) }) {
		pairs = append(pairs, own, names[own])
	}
	renamer := strings.NewReplacer(pairs...)
	for n, column := range statistics.Header {
		if parts := fieldColumn.FindStringSubmatch(column); parts != nil {
			statistics.Header[n] = renamer.Replace(parts[1]) + parts[2]
		}
	}
	flags, _ := segmented.CohortFlags()
	return &store.Measures{
		SHA256:     fmt.Sprintf("%x", sha256.Sum256(segmented.Segmentation.Mask().Labels)),
		Statistics: statistics, Flags: flags, Warnings: segmented.Warnings,
	}, nil
}

// fieldColumn splits the name of a column into its fields and its measure.
var fieldColumn = regexp.MustCompile(`^(.+?)((?:_slope|_r2)?_(?:mean|sd|median|q1|q3))$`)

// Measures returns those of an analysis's saved mask, and the analysis as it was when it had that mask.
// They are computed once for each edition.
func (c *Cache) Measures(ctx context.Context, id string) (store.Analysis, *store.Measures, error) {
	for {
		a, err := c.Analysed(ctx, id)
		if err != nil {
			return a, nil, err
		}
		measures, names, err := c.store.KeptMeasures(ctx, a)
		if err == nil && measures == nil {
			if measures, err = c.measureSaved(ctx, id, names); err == nil {
				err = c.store.KeepMeasures(ctx, a, measures)
			}
		}
		if !errors.Is(err, store.ErrStale) {
			return a, measures, err
		}
	}
}

func (c *Cache) measureSaved(ctx context.Context, id string, names map[string]string) (*store.Measures, error) {
	mask, err := c.SavedMask(ctx, id)
	if err != nil {
		return nil, err
	}
	return Measure(ctx, mask.Segmented, names)
}

// SavedMask is Mask with the saved brushes.
func (c *Cache) SavedMask(ctx context.Context, id string) (Mask, error) {
	document, _, err := c.SavedBrushes(ctx, id)
	if err != nil {
		return Mask{}, err
	}
	return c.Mask(ctx, id, document, "")
}
