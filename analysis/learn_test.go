package analysis_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

func TestLearntPresetFindsANewTumourAndStrokesCorrectIt(t *testing.T) {
	a, b, c := firstPatient(), newPatient(2).times(3, 0.5, 9, 0.1), newPatient(3).mirrored().times(0.2, 7, 2, 30)
	// The second subject has its series in another order.
	slices.Reverse(b.fields)
	preset := must(analysis.Learn(t.Context(), []analysis.Teacher{
		teacherOf("a", a.analysed(), segmentsOf(a.truth, "tumour")), teacherOf("b", b.analysed(), segmentsOf(b.truth, "Tumour")),
	}, nil))
	if own := preset.Features[0].Learnt; len(preset.Features) != 1 || len(own.Dice) != 2 || own.MeanDice() < 0.9 {
		t.Fatalf("%d features, with the Dice %v", len(preset.Features), own.Dice)
	}
	r := c.analysed()
	found := classify(t, r, preset)
	wantDice(t, "a new patient", found, c.truth, 0.9)
	if s := must(r.Classify(t.Context(), preset)); s.Flags != nil {
		t.Errorf("it is flagged: %v", s.Flags)
	}

	index := slices.Index(found.Labels, 1)
	corrected := *preset
	corrected.Marks = []analysis.Stroke{{Axis: 2, Label: none, Radius: 5, Points: []volume.Vec3{r.Grid.Position(r.Grid.Coords(index))}}}
	d := must(r.Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: &corrected}))
	after := classify(t, r, d)
	if wantDice(t, "after a stroke", after, found, 0.9); after.Labels[index] != 0 {
		t.Error("the stroke does not hold")
	}
	if !slices.Equal(classify(t, r, d.Preset()).Labels, found.Labels) {
		t.Error("as a preset, the corrected document has lost its model")
	}

	// Taking its brushes away takes what they selected.
	edited := preset.Preset()
	edited.Features[0].Brushes = nil
	if left := dice(classify(t, r, edited), found, 1); left > 0.6 {
		t.Errorf("without brushes it keeps Dice %.2f", left)
	}
}

// The stored preset must never be edited.
func TestAStoredModelKeepsItsVoxels(t *testing.T) {
	text := must(os.ReadFile("testdata/learnt-v2.json"))
	r, d := newPatient(4).mirrored().analysed(), parseWhole(t, text)
	for adapt, want := range map[int]int{0: 2395, 3: 2808} {
		d.Model.Groups[0].Adapt = adapt
		// A few voxels may go with the processor's rounding.
		if got := must(r.Classify(t.Context(), d)).Counts[0]; max(got-want, want-got) > 2+want/300 {
			t.Errorf("adapted %d times it has %d voxels, and had %d", adapt, got, want)
		}
	}
	for old, damaged := range map[string]string{
		`"method":1`: `"method":2`, `"weights":"`: `"weights":"AAAA`, `"outputs":[1]`: `"outputs":[2]`, `"output":1`: `"output":3`,
		`"spread":`: `"spread":-`, `"hidden":`: `"hidden":99`, `"version":2`: `"version":1`, `"subjects":`: `"subjects":-`,
	} {
		if _, err := analysis.ParseDocument([]byte(strings.Replace(string(text), old, damaged, 1))); !errors.Is(err, analysis.ErrDocument) {
			t.Errorf("%s gives %v", damaged, err)
		}
	}
}

func TestLearnNamesWhatIsWrongWithItsSubjects(t *testing.T) {
	p := firstPatient()
	r, mask := p.analysed(), segmentsOf(p.truth, "tumour")
	air := volume.Mask{Grid: r.Grid, Labels: make([]uint8, r.Grid.Len())}
	empty := segmentsOf(air, "tumour")
	air.Labels[0] = 1
	for want, second := range map[string]analysis.Teacher{
		"b: cannot learn: it is the same scan as a": teacherOf("b", r, mask),
		"b: cannot learn: it has the fields":        teacherOf("b", patient{p.fields[:3], p.truth}.analysed(), mask),
		"no tissue":                                 teacherOf("b", p.mirrored().analysed(), segmentsOf(air, "tumour")),
		"every mask is empty":                       teacherOf("b", p.mirrored().analysed(), empty),
	} {
		_, err := analysis.Learn(t.Context(), []analysis.Teacher{teacherOf("a", r, empty), second}, nil)
		if !errors.Is(err, analysis.ErrTeacher) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestPaintedFeaturesAreLearntAndBrushesStayBrushes(t *testing.T) {
	parts := func(seed uint64) patient {
		p := phantom.Tumour(phantom.TumourOptions{Seed: seed, Spacing: 3.5})
		return patient{p.Fields, relabel(p.Truth, []uint8{1}, []uint8{2, 3})}
	}
	a, b := parts(1), parts(3).mirrored().times(0.2, 7, 2, 30)
	here, there := a.analysed(), b.analysed()
	// The core is limited to the whole tumour, and has its name.
	painted, _, err := here.Import(t.Context(), nil, segmentsOf(a.truth, "tumour", "tumour"))
	if err != nil {
		t.Fatal(err)
	}
	whole, _, _ := here.Import(t.Context(), nil, segmentsOf(relabel(a.truth, []uint8{1, 2}), "tumour"))
	painted.Features[0] = whole.Features[0]
	painted.Features[0].ID, painted.Features[1].Limits = "whole", []analysis.Limit{{Feature: "whole"}}
	dark := analysis.Feature{Name: "dark", Brushes: []analysis.Brush{{On: analysis.OnRange, Field: "FLAIR", Range: &[2]float64{1, 200}}}}
	painted.Features = append(painted.Features, dark)
	if warnings := painted.BrushesOnlyWarnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "cipd learn") || strings.Contains(warnings[0], "dark") {
		t.Errorf("without a model the warnings are %q", warnings)
	}

	d, notes, err := here.LearnPainted(t.Context(), painted, nil)
	if err != nil || !slices.Equal(notes, []string{analysis.OneSubjectNote}) || d.BrushesOnlyWarnings() != nil || d.Features[2].Learnt != nil {
		t.Fatalf("got %q, %v", notes, err)
	}
	if !slices.Equal(classify(t, here, d).Labels, classify(t, here, painted).Labels) {
		t.Error("its own mask has changed")
	}
	found := classify(t, there, d)
	if outer, core := dice(found, b.truth, 1), dice(found, b.truth, 2); outer < 0.75 || core < 0.75 || !slices.Contains(found.Labels, 3) {
		t.Errorf("on another patient Dice is %.2f and %.2f", outer, core)
	}
	if _, _, err := there.LearnPainted(t.Context(), d, nil); !errors.Is(err, analysis.ErrDocument) {
		t.Errorf("learning from the wrong scan gives %v", err)
	}
	if kept, notes, err := there.LearnPainted(t.Context(), d.Preset(), nil); err != nil || kept.Model.Weights != d.Model.Weights || len(notes) != 1 {
		t.Errorf("the model of another scan is not kept: %q, %v", notes, err)
	}

	// Indexed-point brushes get voxels when they are carried, and are brushes all the same.
	_, preset := presetOf(t, here, `{"on": "flat1", "subspace": 2, "polygon": [[2.1, 0.2], [2.9, 0.2], [2.9, 0.7], [2.1, 0.7]]}`)
	if carried, notes, err := there.LearnPainted(t.Context(), preset, nil); err != nil || carried.Features[0].Painted == nil || carried.Model != nil || notes != nil {
		t.Errorf("carried brushes give %q, %v", notes, err)
	}
}

// cohortOfBlocks has a bright block in another place in each subject. The mask of subject wrong lies beside it.
func cohortOfBlocks(count, wrong int) (teachers []analysis.Teacher) {
	grid := volume.Grid{Size: [3]int{40, 12, 8}, Affine: volume.Affine{{3, 0, 0, 0}, {0, 3, 0, 0}, {0, 0, 3, 0}}}
	for n := range count {
		fields := []volume.Field{{Name: "a", Grid: grid}, {Name: "b", Grid: grid}}
		truth := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}
		for index := range grid.Len() {
			i, j, k := grid.Coords(index)
			inBlock := func(start int) bool { return i >= start && i < start+6 && j > 2 && j < 9 && k > 1 && k < 7 }
			signal, start := float32(100+(index*7+n)%11), n+2
			if inBlock(start) {
				signal += 80
			}
			if n == wrong {
				start += 8
			}
			if inBlock(start) {
				truth.Labels[index] = 1
			}
			fields[0].Data, fields[1].Data = append(fields[0].Data, signal), append(fields[1].Data, signal+float32(index%5))
		}
		teachers = append(teachers, teacherOf(fmt.Sprint(n), patient{fields, truth}.analysed(), segmentsOf(truth, "block")))
	}
	return teachers
}

func TestManySubjectsAreCheckedInFoldsAndKeepTheirOrder(t *testing.T) {
	t.Parallel()
	// That subject is among the last to be checked, which try only the chosen rule.
	const count, wrong = 23, 19
	dice := must(analysis.Learn(t.Context(), cohortOfBlocks(count, wrong), nil)).Features[0].Learnt.Dice
	for n, own := range dice {
		if len(dice) != count || own < 0.8 != (n == wrong) {
			t.Fatalf("the Dice is %v", dice)
		}
	}
}

func TestLearningStopsWhenItIsCancelled(t *testing.T) {
	for _, stage := range []string{"learning", "checking"} {
		ctx, cancel := context.WithCancel(t.Context())
		furthest := 0.0
		_, err := analysis.Learn(ctx, cohortOfBlocks(3, -1), func(now string, done float64) {
			if now == stage && done > 0 {
				furthest = done
				cancel()
			}
		})
		if cancel(); !errors.Is(err, context.Canceled) || furthest > 0.5 {
			t.Errorf("cancelled while %s, it gets to %.2f and gives %v", stage, furthest, err)
		}
	}
}
