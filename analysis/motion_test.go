package analysis_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

var restlessHead = sync.OnceValue(func() *phantom.Phantom {
	return phantom.Head(phantom.HeadOptions{Spacing: 4, Motion: phantom.Restless(nil)})
})

func runSeries(t *testing.T, series *volume.Diffusion, motion bool) *analysis.Result {
	return must(analysis.Run(t.Context(), analysis.Input{Diffusion: series}, analysis.Options{Motion: motion}, nil))
}

func TestMotionIsWarnedOfAndCorrectedWithoutLosingPaintedVoxels(t *testing.T) {
	head := restlessHead()
	still := runSeries(t, phantom.Head(phantom.HeadOptions{Spacing: 4}).Diffusion, false)
	moved, corrected := runSeries(t, head.Diffusion, false), runSeries(t, head.Diffusion, true)
	if len(still.Warnings)+len(corrected.Warnings) > 0 || len(moved.Warnings) != 1 || !strings.Contains(moved.Warnings[0], "--motion") {
		t.Errorf("the warnings are %q when still, %q when moved and %q when corrected", still.Warnings, moved.Warnings, corrected.Warnings)
	}
	errorOfFA := func(r *analysis.Result) (sum float64) {
		for n, label := range head.Truth.Labels {
			if label >= phantom.Brain && label <= phantom.Lesion {
				sum += math.Abs(float64(r.Fields[0].Data[n] - still.Fields[0].Data[n]))
			}
		}
		return sum
	}
	if share := errorOfFA(corrected) / errorOfFA(moved); share > 0.5 {
		t.Errorf("FA keeps %.2f of its error", share)
	}

	painted := stroked(t, moved, nil, axial(1, 20, 4, -30, -20, -20, -20), axial(none, 20, 4, 20, 30, 30, 30))
	before := classify(t, moved, painted).Labels
	if corrected.Scan() != moved.Scan() || !slices.Contains(before, 1) || !slices.Equal(before, classify(t, corrected, painted).Labels) {
		t.Error("the correction changed the fingerprint or the painted voxels")
	}

	var stored bytes.Buffer
	must(corrected.WriteTo(&stored))
	refitted := must(must(analysis.ReadResult(&stored)).Refit(t.Context(), analysis.Options{Radius: 1}))
	if !refitted.Options.Motion || !reflect.DeepEqual(refitted.Quality, corrected.Quality) {
		t.Errorf("stored and fitted again, it has %+v and %+v", refitted.Options, refitted.Quality)
	}
	if _, err := moved.Refit(t.Context(), analysis.Options{Motion: true}); err == nil {
		t.Error("motion was corrected without the series")
	}
}

func TestMotionCorrectionIsTheSameOnAnyNumberOfCoresAndCanBeCancelled(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	series := restlessHead().Diffusion
	one := runSeries(t, series, true)
	runtime.GOMAXPROCS(5)
	if !reflect.DeepEqual(one, runSeries(t, series, true)) {
		t.Error("one core and five disagree")
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last float64
	_, err := analysis.Run(ctx, analysis.Input{Diffusion: series}, analysis.Options{Motion: true}, func(stage string, done float64) {
		if last = done; stage == "motion" && done > 0.15 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || last > 0.5 {
		t.Errorf("got %v with %g done", err, last)
	}
}

func TestWhatCannotBeCorrectedSaysSo(t *testing.T) {
	thin := *restlessHead().Diffusion
	thin.Grid.Size[2] = 4
	thin.Read = func(v, offset int, dst []float32) error {
		return restlessHead().Diffusion.Read(v, thin.Grid.Index(0, 0, 20)+offset, dst)
	}
	for _, input := range []analysis.Input{{Diffusion: &thin}, {Fields: sphere().Fields}} {
		r := must(analysis.Run(t.Context(), input, analysis.Options{Motion: true}, nil))
		if r.Options.Motion || !strings.Contains(strings.Join(r.Warnings, ""), "motion is not corrected") {
			t.Errorf("got %+v with the warnings %q", r.Options, r.Warnings)
		}
	}
}
