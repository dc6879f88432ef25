package analysis_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
)

var (
	outerBlock = block(20, 45, 4, 19, 3, 10)
	everything = block(0, 78, 0, 23, 0, 13)
)

// nested has the bright block, and then a feature of all values under one limit by it.
func nested(outside bool) *analysis.Document {
	return &analysis.Document{Version: analysis.PaintedVersion, Fields: []string{"A", "B", "C"}, Features: []analysis.Feature{
		{Name: "outer", ID: "o", Brushes: []analysis.Brush{valueRange("A", 1.5, 3)}},
		{Name: "limited", Brushes: []analysis.Brush{valueRange("B", 1.005, 3)}, Limits: []analysis.Limit{{Feature: "o", Outside: outside}}},
	}}
}

// speckled is where B is in the range of the limited feature.
func speckled(i, j, k int) bool { return everything(i, j, k) && oblique.Index(i, j, k)%3 != 0 }

func (s shape) and(t shape) shape { return s.less(s.less(t)) }

func TestALimitHoldsInAnyOrderAndInAPreset(t *testing.T) {
	r := blocks(outerBlock)
	for outside, want := range map[bool]shape{false: outerBlock.and(speckled), true: shape(speckled).less(outerBlock)} {
		d := nested(outside)
		mask := classify(t, r, d)
		wantShape(t, "limited", mask, 2, want)
		wantShape(t, "outer", mask, 1, outerBlock.less(want))

		slices.Reverse(d.Features)
		d.Features[1].Name = "renamed"
		mask = classify(t, r, d.Preset())
		wantShape(t, "limited, first", mask, 1, want)
		wantShape(t, "outer, last", mask, 2, outerBlock.less(want))
	}
}

func TestCleanUpStaysWithinALimitAndMarksEditsAndLocksDoNot(t *testing.T) {
	r, d := blocks(outerBlock), nested(false)
	mark := across(2, 60, 62, 5, 5)
	mark.Held = true
	d.Marks, d.Features[1].Cleanup = []analysis.Stroke{mark}, &analysis.Cleanup{Close: 4, Edits: []analysis.Stroke{across(0, 70, 72, 5, 5)}}
	mask := classify(t, r, d)
	beyond := block(60, 62, 5, 5, 5, 5).or(block(70, 72, 5, 5, 5, 5))
	for index, label := range mask.Labels {
		if i, j, k := oblique.Coords(index); !outerBlock(i, j, k) && (label == 2) != beyond(i, j, k) {
			t.Fatalf("voxel %d, %d, %d has the label %d", i, j, k, label)
		}
	}
	locked := must(r.Lock(t.Context(), d, 1))
	locked.Features[1].Limits = []analysis.Limit{{Feature: "o", Outside: true}}
	if !slices.Equal(classify(t, r, locked).Labels, mask.Labels) {
		t.Error("a limit changed a locked feature")
	}
}

func TestLockingTheOuterFeatureChangesNoVoxel(t *testing.T) {
	r, d := blocks(outerBlock), nested(false)
	if !slices.Equal(classify(t, r, must(r.Lock(t.Context(), d, 0))).Labels, classify(t, r, d).Labels) {
		t.Error("the mask changed")
	}
	inner := d.Features[1]
	d.Features = d.Features[:1]
	d = must(r.Lock(t.Context(), d, 0))
	d.Features = append(d.Features, inner)
	if labels := must(r.Classify(t.Context(), d)); labels.Counts[1] != 0 || !strings.Contains(fmt.Sprint(labels.Warnings), "which is locked") {
		t.Errorf("within a locked feature: %v, %q", labels.Counts, labels.Warnings)
	}
}

func TestPaintingWithinAPaintedFeature(t *testing.T) {
	r := head()
	d := stroked(t, r, nil, axial(1, 30, 2, -50, -50, 50, -50, 50, 20, -50, 20), axial(none, 30, 2, -84, -30, -84, 30))
	whole := classify(t, r, d)
	d.Features[0].ID = "brain"
	d.Features = append(d.Features, analysis.Feature{Name: "inner", Limits: []analysis.Limit{{Feature: "brain"}}})
	for _, y := range []float64{0, -20} {
		d = stroked(t, r, d, axial(2, 20, 1, -12, y, -8, y))
		mask, marks, inner := classify(t, r, d), analysis.Paint(r.Grid, d.Marks), 0
		for n, label := range mask.Labels {
			if marks.Labels[n] == 0 && (label != 0) != (whole.Labels[n] != 0) {
				t.Fatalf("voxel %d had the label %d and has %d", n, whole.Labels[n], label)
			}
			if label == 2 && marks.Labels[n] == 0 {
				inner++
			}
		}
		if inner == 0 {
			t.Fatal("the inner feature has only its marks")
		}
	}
}

func TestBadLimitsAreRefused(t *testing.T) {
	for features, want := range map[string]string{
		`{"name": "a", "limits": [{}]}`:                          `either "brain"`,
		`{"name": "a", "limits": [{"brain": 2}]}`:                "a newer cipd",
		`{"name": "a", "limits": [{"feature": "b"}]}`:            `features[0].limits[0]: no feature has the "id" "b"`,
		`{"name": "a", "id": "x"}, {"name": "b", "id": "x"}`:     "features[1].id",
		`{"name": "a", "id": "x", "limits": [{"feature": "x"}]}`: `"a" is limited by "a"`,
		`{"name": "a", "limits": [{"feature": "y"}]}, {"name": "b", "id": "y", "limits": [{"feature": "z", "outside": true}]},
		 {"name": "c", "id": "z", "limits": [{"brain": 1}, {"feature": "y"}]}`: `"b" is limited by "c", which is limited by "b"`,
	} {
		_, err := analysis.ParseDocument([]byte(`{"version": 2, "fields": ["A"], "features": [` + features + `]}`))
		if !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", features, err, want)
		}
	}
	d := nested(false)
	if d.Version = 1; !strings.Contains(fmt.Sprint(d.Validate()), `"version": 2`) {
		t.Errorf("in version 1: %v", d.Validate())
	}
}
