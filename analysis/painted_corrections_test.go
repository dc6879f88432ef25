package analysis_test

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

func TestALabelVolumeAddsToTheMarksOfTheDocument(t *testing.T) {
	first, second := block(4, 13, 4, 15, 3, 9), block(50, 60, 4, 15, 3, 9)
	r := blocks(first.or(second))
	with := func(base *analysis.Document, marks ...analysis.Stroke) *analysis.Document {
		return must(r.Suggest(t.Context(), analysis.Paint(oblique, marks), analysis.SuggestOptions{Base: base}))
	}
	d := with(nil, across(1, 6, 11, 9, 6))
	wantShape(t, "a correction alone", classify(t, r, with(d, across(none, 30, 35, 9, 6))), 1, first)
	wantShape(t, "a further piece alone", classify(t, r, with(d, across(1, 52, 58, 9, 6))), 1, first.or(second))
	if again := with(d, across(1, 6, 11, 9, 6)); !reflect.DeepEqual(again.Marks, d.Marks) {
		t.Errorf("repeating the marks gives %+v", again.Marks)
	}
}

func TestAMarkThatIsDrawnAgainOverrulesAnEdit(t *testing.T) {
	cube := block(20, 35, 4, 15, 3, 9)
	r, mark := blocks(cube), across(1, 25, 30, 9, 6)
	d, eraser := stroked(t, r, nil, mark), across(0, 25, 30, 9, 6)
	eraser.Erase = true
	d.Features[0].Cleanup.Edits = []analysis.Stroke{eraser}
	wantShape(t, "marked again", classify(t, r, stroked(t, r, d, mark)), 1, cube)
}

func TestNotThisAddsNothingAfterTheBrushesWereNarrowed(t *testing.T) {
	r := blocks(block(20, 35, 4, 15, 3, 9))
	d := stroked(t, r, nil, across(1, 25, 30, 9, 6))
	d.Features[0].Painted.Brushes = []analysis.Brush{valueRange("A", 1.5, 3)}
	d.Features[0].Brushes = []analysis.Brush{valueRange("A", 2.005, 3)}
	before := classify(t, r, d)
	wantShape(t, "corrected", classify(t, r, stroked(t, r, d, across(none, 60, 65, 9, 6))), 1,
		func(i, j, k int) bool { return before.Labels[oblique.Index(i, j, k)] == 1 })
}

func TestAStrokeLeavesACoveredFeatureWhole(t *testing.T) {
	whole := block(20, 35, 4, 15, 3, 9)
	r := blocks(whole)
	d := document(analysis.Feature{Brushes: []analysis.Brush{valueRange("A", 1.5, 3)}}, analysis.Feature{Brushes: []analysis.Brush{valueRange("A", 2.005, 3)}})
	d.Version = analysis.PaintedVersion
	d = stroked(t, r, d, across(1, 70, 70, 9, 6), across(2, 70, 70, 20, 6))
	d.Features, d.Marks = d.Features[:1], nil
	for index, label := range classify(t, r, d).Labels {
		if whole(oblique.Coords(index)) && label != 1 {
			t.Fatalf("without the feature that covered it, voxel %d has no label", index)
		}
	}
}

func TestMarksHoldWhereThereIsLittleToLearnFrom(t *testing.T) {
	cube := block(20, 35, 4, 15, 3, 9)
	r := blocks(cube)
	var many []analysis.Stroke
	for n := range 32 {
		many = append(many, across(254-n, 2*n, 2*n, 9, 6))
	}
	corner := int32(oblique.Index(79, 3, 3))
	inBackground, _, err := r.Import(t.Context(), nil, &volume.Segments{Grid: oblique, Segments: []volume.Segment{
		{Label: 1, Name: "outside", Runs: []volume.Run{{Start: corner, End: corner + 1}}}, {Label: 2, Name: "empty"},
	}})
	if err != nil {
		t.Fatal(err)
	}
	everything := analysis.Stroke{Axis: 2, Label: 1, Radius: 50, Points: across(1, 0, 79, 9, 6).Points}
	for name, d := range map[string]*analysis.Document{
		"32 clicks, up to label 254": stroked(t, r, nil, many...),
		"only in the background":     stroked(t, r, nil, across(1, 79, 79, 3, 3), across(none, 79, 79, 5, 5)),
		"a whole slice":              stroked(t, r, nil, everything),
		"a mask without foreground":  stroked(t, r, inBackground, across(1, 25, 25, 9, 6), across(2, 60, 60, 9, 6), across(none, 79, 79, 3, 3)),
		"all marks covered":          stroked(t, r, stroked(t, r, nil, across(1, 25, 30, 9, 6)), across(none, 25, 30, 9, 6)),
	} {
		mask := classify(t, r, d)
		for index, mark := range analysis.Paint(oblique, d.Marks).Labels {
			if mark != 0 && mask.Labels[index] != mark%none {
				t.Fatalf("%s: voxel %d is marked %d and has the label %d", name, index, mark, mask.Labels[index])
			}
		}
	}
	locked := must(r.Lock(t.Context(), stroked(t, r, nil, across(1, 25, 30, 9, 6)), 0))
	wantShape(t, "marked only on locked voxels", classify(t, r, stroked(t, r, locked, across(2, 25, 30, 10, 6))), 1, cube)
}

// countdown is a context that ends once it has been asked so many times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestSuggestCanBeCancelledAtAnyPoint(t *testing.T) {
	r := blocks(block(20, 35, 4, 15, 3, 9))
	options := analysis.SuggestOptions{Base: stroked(t, r, nil, across(1, 25, 30, 9, 6))}
	options.Base.Marks = append(options.Base.Marks, across(2, 33, 35, 9, 6))
	options.Base.Features[0].Cleanup.Edits = []analysis.Stroke{across(0, 34, 34, 9, 6)}
	const plenty = 1 << 40
	whole := &countdown{Context: t.Context()}
	whole.left.Store(plenty)
	must(r.Suggest(whole, volume.Mask{}, options))
	asked := plenty - whole.left.Load()
	for _, after := range []int64{0, 1, 2, 4, 8, asked / 8, asked / 4, asked / 2, 3 * asked / 4, asked - 2, asked - 1} {
		ctx := &countdown{Context: t.Context()}
		ctx.left.Store(after)
		if _, err := r.Suggest(ctx, volume.Mask{}, options); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled after %d of %d checks: got %v", after, asked, err)
		}
	}
}

func TestManyMayPaintOnOneResult(t *testing.T) {
	r, base := blocks(block(20, 35, 4, 15, 3, 9)), document()
	base.Marks = []analysis.Stroke{across(1, 25, 30, 9, 6)}
	var group sync.WaitGroup
	found := make([]analysis.Voxels, 3)
	for n := range found {
		group.Go(func() {
			found[n] = must(r.Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: base})).Features[0].Painted.Voxels
		})
	}
	if group.Wait(); found[0] == "" || len(slices.Compact(found)) != 1 {
		t.Errorf("got %q", found)
	}
}
