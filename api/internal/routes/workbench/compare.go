package workbench

import (
	"context"
	"runtime"
	"sync/atomic"
	"weak"

	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/sync/semaphore"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/volume"
)

// comparisonLabels is indexed by whether the spatial domain selects a voxel, and whether the data domain does.
var comparisonLabels = [2][2]uint8{{0, 2}, {3, 1}}

func (h Handlers) compare(ctx context.Context, in *labelsInput) (*huma.StreamResponse, error) {
	analysed, document, err := h.brushed(ctx, &rest.DocumentInput{ID: in.ID, RawBody: in.RawBody})
	if err != nil {
		return nil, err
	}
	labels, err := h.comparison(ctx, analysed.Result, document)
	if err != nil {
		return nil, err
	}
	return labelsPacket(analysed, labels, in.Prefer)
}

// comparison labels the foreground by comparisonLabels. Only its exported fields are set.
func (h Handlers) comparison(ctx context.Context, r *analysis.Result, document *analysis.Document) (*analysis.Segmentation, error) {
	spatial, err := r.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	other, err := h.refits.of(ctx, r)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	data, err := other.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	box := r.Box()
	both := &analysis.Segmentation{
		Origin: box.Origin, Size: box.Size, Labels: make([]uint8, volume.Grid{Size: box.Size}.Len()),
		Counts: make([]int, 3), Warnings: spatial.Warnings,
	}
	if r.Options.Domain == analysis.DomainData {
		spatial, data = data, spatial
	}
	inSpatial, inData := spatial.Mask().Labels, data.Mask().Labels
	for _, index := range r.Foreground() {
		if label := comparisonLabels[min(inSpatial[index], 1)][min(inData[index], 1)]; label > 0 {
			at, _ := box.Index(r.Grid.Coords(int(index)))
			both.Labels[at] = label
			both.Counts[label-1]++
		}
	}
	return both, nil
}

// refitCache keeps the last compared result's fit in the other domain, for as long as that result is in memory.
type refitCache struct {
	closing <-chan struct{}
	fitting *semaphore.Weighted
	last    atomic.Pointer[refit]
}

type refit struct {
	of     weak.Pointer[analysis.Result]
	result *analysis.Result
}

func newRefitCache(closing <-chan struct{}) *refitCache {
	return &refitCache{closing: closing, fitting: semaphore.NewWeighted(1)}
}

func (c *refitCache) of(ctx context.Context, r *analysis.Result) (*analysis.Result, error) {
	if err := c.fitting.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.fitting.Release(1)
	key := weak.Make(r)
	if last := c.last.Load(); last != nil && last.of == key {
		return last.result, nil
	}
	c.last.Store(nil)
	// A drag abandons its requests, but the next one needs the same fit. Only a shutdown stops it.
	fitting, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	go func() {
		select {
		case <-c.closing:
			stop()
		case <-fitting.Done():
		}
	}()
	result, err := r.Refit(fitting, otherDomain(r.Options))
	if err != nil {
		return nil, err
	}
	c.last.Store(&refit{key, result})
	runtime.AddCleanup(r, c.forget, key)
	return result, nil
}

func (c *refitCache) forget(key weak.Pointer[analysis.Result]) {
	if last := c.last.Load(); last != nil && last.of == key {
		c.last.CompareAndSwap(last, nil)
	}
}

func otherDomain(options analysis.Options) analysis.Options {
	if options.Domain == analysis.DomainData {
		options.Domain = analysis.DomainSpatial
	} else {
		// The other fits are ways of sampling space.
		options.Domain, options.Fit = analysis.DomainData, analysis.FitExact
	}
	return options
}
