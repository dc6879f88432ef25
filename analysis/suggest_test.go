package analysis_test

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

var brainLabels = []uint8{phantom.Brain, phantom.Tracts}

// axial returns a stroke through x, y pairs at the height z.
func axial(label int, z, radius float64, xy ...float64) analysis.Stroke {
	stroke := analysis.Stroke{Axis: 2, Radius: radius, Label: label}
	for p := range slices.Chunk(xy, 2) {
		stroke.Points = append(stroke.Points, volume.Vec3{p[0], p[1], z})
	}
	return stroke
}

func wantDice(t *testing.T, what string, mask, truth volume.Mask, want ...float64) {
	t.Helper()
	for n, least := range want {
		score := dice(mask, truth, uint8(n+1))
		if t.Logf("%s, feature %d: Dice %.3f", what, n+1, score); !(score >= least) {
			t.Errorf("%s, feature %d: want Dice %g", what, n+1, least)
		}
	}
}

func TestStrokesOnOneSliceSeparateTheHeadAndCarryToAnother(t *testing.T) {
	const z = -21
	// Brain, eyeballs and eye muscles; then orbital fat, other soft tissue, bone, and the fluid around the brain.
	base := &analysis.Document{Version: 2, Fields: []string{"FA", "MD", "RD"}, Features: []analysis.Feature{{Name: "brain", Reach: analysis.ReachEverywhere}}, Marks: []analysis.Stroke{
		axial(1, z, 2, -45, 10, -48, -25), axial(1, z, 2, 36, 5, 38, -10), axial(1, z, 2, -25, -55, 25, -55), axial(1, z, 2, -8, -13, 8, -13),
		axial(2, z, 2, -36, 73, -25, 73), axial(2, z, 2, 26, 71, 37, 71),
		axial(3, z, 1, -12, 44, -13, 52, -14, 60), axial(3, z, 1, -29, 45, -36, 53, -40, 59),
		axial(3, z, 1, 13, 43, 13.5, 50, 15, 58), axial(3, z, 1, 29, 42, 36, 49, 41, 57),
		axial(none, z, 1, -23, 47, -26, 57), axial(none, z, 1, 23, 45, 26, 55), axial(none, z, 1, 0, 85, 0, 8),
		axial(none, z, 1, -65, 28, -35, 32), axial(none, z, 1, 35, 30, 65, 24),
		axial(none, z, 0, 48, -2, 60, -2), axial(none, z, 0, 6, -30, 26, -30),
	}}
	tissues := [][]uint8{brainLabels, {phantom.Eyeballs}, {phantom.EyeMuscles}}
	d := must(head().Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: base}))
	wantDice(t, "the marked head", classify(t, head(), d), relabel(headPhantom().Truth, tissues...), 0.9, 0.9, 0.8)

	other := phantom.Head(phantom.HeadOptions{Spacing: 2, Seed: 5, Turn: volume.Vec3{9, -7, 14}, Shift: volume.Vec3{3, -4, 2}})
	wantDice(t, "another pose", classify(t, analyse(other), d.Preset()), relabel(other.Truth, tissues...), 0.9, 0.9, 0.8)

	for _, feature := range d.Features {
		if len(feature.Brushes) > 12 || feature.Cleanup.Edits != nil || slices.ContainsFunc(feature.Brushes, func(b analysis.Brush) bool { return len(b.Polygon) > 16 }) {
			t.Errorf("%+v is not a few simple brushes", feature)
		}
	}
}

func TestOnlyIndexedPointsFindTheSpheresTissues(t *testing.T) {
	truth := spherePhantom().Truth
	marks := deriveMarks(truth, 0, 32, hatched)
	suggest := func(only string) *analysis.Document {
		d := must(sphere().Suggest(t.Context(), marks, analysis.SuggestOptions{Only: only})).Preset()
		for n, feature := range d.Features {
			for _, b := range feature.Brushes {
				if strings.HasPrefix(b.On, "flat") != (only == analysis.OnlyPoints) {
					t.Errorf("only %s gives a %s brush", only, b.On)
				}
			}
			d.Features[n].Cleanup = nil
		}
		return d
	}
	wantDice(t, "points", classify(t, sphere(), suggest(analysis.OnlyPoints)), truth, 0.9, 0.9, 0.9)
	byValues := dice(classify(t, sphere(), suggest(analysis.OnlyValues)), truth, phantom.Core)
	if t.Logf("the core by values: Dice %.3f", byValues); byValues >= 0.9 {
		t.Error("the core must overlap the domes in value")
	}
}

func TestMoreMarksRefineAndTheRestOfTheDocumentStays(t *testing.T) {
	kept := analysis.Feature{Brushes: []analysis.Brush{valueRange("A", 1290, 2000)}, Color: "#123456"}
	own := analysis.Cleanup{
		Region: &analysis.Region{Min: volume.Vec3{-40, -40, -40}, Max: volume.Vec3{40, 40, 25}},
		Edits:  []analysis.Stroke{axial(0, -25.5, 1, 0, 0)},
	}
	base := document(kept, analysis.Feature{Color: "#abcdef", Cleanup: &own})
	base.Marks = []analysis.Stroke{axial(2, 5.5, 2, -10, 0, 10, 0), axial(analysis.MarkNone, 5.5, 2, -10, 23, 10, 23)}
	first := must(sphere().Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: base}))
	got := first.Features[1]
	if !reflect.DeepEqual(first.Features[0], base.Features[0]) || len(first.Marks) != 2 || base.Marks[0].Held || first.Scan != sphere().Scan() ||
		got.Color != "#abcdef" || !reflect.DeepEqual(got.Cleanup.Edits, own.Edits) || !reflect.DeepEqual(got.Cleanup.Region, own.Region) || base.Features[1].Brushes != nil {
		t.Errorf("got %+v", got)
	}

	// The user now also wants the lower dome.
	both := relabel(spherePhantom().Truth, nil, []uint8{phantom.Core, phantom.LowerDome})
	before := dice(classify(t, sphere(), first), both, 2)
	first.Marks = append(first.Marks, axial(2, -8.5, 2, -20, -12, -20, 12), axial(2, -8.5, 2, 20, -12, 20, 12))
	second := must(sphere().Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: first}))
	if after := dice(classify(t, sphere(), second), both, 2); !(before < 0.6 && after > 0.9) {
		t.Errorf("Dice goes from %.3f to %.3f", before, after)
	}

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if again := must(sphere().Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: first})); !reflect.DeepEqual(again, second) {
		t.Error("one core gives another document")
	}
}

func TestSuggestFromVeryFewMarks(t *testing.T) {
	cube := block(55, 70, 4, 15, 3, 9)
	r, want := blocks(cube), volume.Mask{Grid: oblique, Labels: make([]uint8, oblique.Len())}
	for index := range want.Labels {
		if cube(oblique.Coords(index)) {
			want.Labels[index] = 1
		}
	}
	// One dab and nothing else, on a grid of its own.
	marks := volume.Mask{Grid: volume.Grid{Size: [3]int{2, 2, 1}, Affine: oblique.Affine.Mul(volume.Affine{{1, 0, 0, 62}, {0, 1, 0, 9}, {0, 0, 1, 6}})}, Labels: []uint8{1, 1, 1, 1}}
	wantDice(t, "a dab", classify(t, r, must(r.Suggest(t.Context(), marks, analysis.SuggestOptions{}))), want, 0.9)
}

func TestSuggestNamesWhatIsWrongWithTheMarks(t *testing.T) {
	r := sphere()
	image := volume.Mask{Grid: r.Grid, Labels: make([]uint8, r.Grid.Len())}
	for index, value := range r.Fields[0].Data {
		image.Labels[index] = uint8(int(value))
	}
	foreign := document()
	foreign.Scan, foreign.Marks = "0123", []analysis.Stroke{axial(1, 0.5, 2, 0, 0)}
	for want, c := range map[string]struct {
		marks volume.Mask
		base  *analysis.Document
	}{
		"no feature is marked":     {marks: analysis.Paint(r.Grid, []analysis.Stroke{axial(analysis.MarkNone, 0.5, 2, 0, 0)})},
		"labels, and not an image": {marks: image},
		"painted on another scan":  {base: foreign},
	} {
		if _, err := r.Suggest(t.Context(), c.marks, analysis.SuggestOptions{Base: c.base}); !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := r.Suggest(ctx, analysis.Paint(r.Grid, foreign.Marks), analysis.SuggestOptions{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestSuggestOnBraTS(t *testing.T) {
	folders, means := caseNames(t, "brats"), make([]float64, 2)
	for _, folder := range folders {
		c := openCase(t, "brats", folder)
		for n, task := range givenTasks {
			target, marks := task.prepare(t, c)
			means[n] += dice(classify(t, c.result, must(c.result.Suggest(t.Context(), marks, analysis.SuggestOptions{}))), target, 1) / float64(len(folders))
		}
	}
	if !(means[0] >= 0.88 && means[1] >= 0.86) {
		t.Errorf("mean Dice %.3f from an outline and %.3f from strokes", means[0], means[1])
	}
}

func TestTheFirstPatternsAreTheSpheresTissues(t *testing.T) {
	patterns := must(sphere().Patterns(t.Context()))
	var masks []volume.Mask
	for _, p := range patterns[:3] {
		masks = append(masks, classify(t, sphere(), document(p)))
	}
	for _, label := range []uint8{phantom.UpperDome, phantom.LowerDome, phantom.Core} {
		tissue := relabel(spherePhantom().Truth, []uint8{label})
		if !slices.ContainsFunc(masks, func(m volume.Mask) bool { return dice(m, tissue, 1) > 0.8 }) {
			t.Errorf("none of them is tissue %d", label)
		}
	}
	if len(patterns) > 12 || document(patterns...).Validate() != nil {
		t.Errorf("the patterns make no document: %+v", patterns)
	}
}
