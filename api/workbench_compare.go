package api

import (
	"context"
	"runtime"
	"sync/atomic"
	"weak"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// comparisonLabels is indexed by whether the spatial domain selects a voxel, and whether the data domain does.
var comparisonLabels = [2][2]uint8{{0, 2}, {3, 1}}

func (s *Service) compare(ctx context.Context, in *documentInput) (*huma.StreamResponse, error) {
	outcome, document, err := s.brushed(ctx, in)
	if err != nil {
		return nil, err
	}
	labels, err := s.comparison(ctx, outcome.Result, document)
	if err != nil {
		return nil, err
	}
	return labelsFrame(outcome.Result, labels)
}

// comparison labels the foreground by comparisonLabels. Only its exported fields are set.
func (s *Service) comparison(ctx context.Context, r *analysis.Result, document *analysis.Document) (*analysis.Segmentation, error) {
	spatial, err := r.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	twin, err := s.twins.of(ctx, r)
	if err != nil {
		return nil, unprocessable(err)
	}
	data, err := twin.Classify(ctx, document)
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
			at, _ := indexIn(box, r.Grid, int(index))
			both.Labels[at] = label
			both.Counts[label-1]++
		}
	}
	return both, nil
}

// twins keeps the last compared result's fit in the other domain, for as long as that result is in memory.
type twins struct {
	closing <-chan struct{}
	fitting turns
	last    atomic.Pointer[twin]
}

type twin struct {
	of     weak.Pointer[analysis.Result]
	result *analysis.Result
}

func newTwins(closing <-chan struct{}) *twins {
	return &twins{closing: closing, fitting: make(turns, 1)}
}

func (t *twins) of(ctx context.Context, r *analysis.Result) (*analysis.Result, error) {
	if err := t.fitting.take(ctx); err != nil {
		return nil, err
	}
	defer t.fitting.giveBack()
	key := weak.Make(r)
	if last := t.last.Load(); last != nil && last.of == key {
		return last.result, nil
	}
	t.last.Store(nil)
	// A drag abandons its requests, but the next one needs the same fit. Only a shutdown stops it.
	fitting, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	go func() {
		select {
		case <-t.closing:
			stop()
		case <-fitting.Done():
		}
	}()
	result, err := r.Refit(fitting, otherDomain(r.Options))
	if err != nil {
		return nil, err
	}
	t.last.Store(&twin{key, result})
	runtime.AddCleanup(r, t.forget, key)
	return result, nil
}

func (t *twins) forget(key weak.Pointer[analysis.Result]) {
	if last := t.last.Load(); last != nil && last.of == key {
		t.last.CompareAndSwap(last, nil)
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
