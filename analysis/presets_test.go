package analysis_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
)

func TestBuiltInPresetsShareOutTheBrain(t *testing.T) {
	all := classify(t, head(), analysis.FindBuiltInPreset("brain-tissues"))
	for n, name := range []string{"White Matter", "gray_matter", "fluid"} {
		if score := dice(classify(t, head(), analysis.FindBuiltInPreset(name)), relabel(all, []uint8{uint8(n + 1)}), 1); score < 0.9999 {
			t.Errorf("%s alone has Dice %.4f with its label among all three", name, score)
		}
	}
	for tissue, label := range map[uint8]uint8{phantom.Tracts: 1, phantom.Ventricles: 3, phantom.Eyeballs: 0, phantom.EyeMuscles: 0} {
		right, count := 0, 0
		for index, truth := range headPhantom().Truth.Labels {
			if truth == tissue {
				if count++; all.Labels[index] == label {
					right++
				}
			}
		}
		if right < count*9/10 {
			t.Errorf("%d of the %d voxels of tissue %d have label %d", right, count, tissue, label)
		}
	}
}

func TestAnAddedPresetLeavesLabelsLimitsAndLocksRight(t *testing.T) {
	nestedIn := func(field string) *analysis.Document {
		return &analysis.Document{Version: 2, Fields: []string{"A", "B", "C"}, Features: []analysis.Feature{
			{Name: "outer", Color: "#f4c542", ID: "f1", Brushes: []analysis.Brush{valueRange(field, 1050, 2000)}},
			{Name: "inner", Brushes: []analysis.Brush{valueRange("C", 1000, 2000)}, Limits: []analysis.Limit{{Feature: "f1"}}},
		}}
	}
	r, preset := sphere(), nestedIn("B")
	base := must(r.Lock(t.Context(), nestedIn("A"), 1))
	d, warnings, err := r.AddPreset(t.Context(), base, preset)
	if err != nil || len(warnings) != 2 || !strings.Contains(warnings[0], "no scale") || !strings.Contains(warnings[1], `% of "outer"`) || strings.Contains(warnings[1], "inner") {
		t.Fatalf("got %v, %v", warnings, err)
	}
	before, alone := classify(t, r, base), classify(t, r, preset)
	for index, label := range classify(t, r, d).Labels {
		want := before.Labels[index]
		if alone.Labels[index] != 0 && want != 2 {
			want = 2 + alone.Labels[index]
		}
		if label != want {
			t.Fatalf("voxel %d has label %d, want %d", index, label, want)
		}
	}
	for n, name := range []string{"outer", "inner", "outer 2", "inner 2"} {
		if d.Features[n].Name != name || slices.ContainsFunc([]int{0, 1, 2, 3}[:n], func(m int) bool { return d.Color(m) == d.Color(n) }) {
			t.Errorf("feature %d is %q in %v", n+1, d.Features[n].Name, d.Color(n))
		}
	}
	if len(base.Features) != 2 || preset.Features[1].Limits[0].Feature != "f1" {
		t.Error("the arguments were changed")
	}
	full := document(make([]analysis.Feature, 253)...)
	if _, _, err := r.AddPreset(t.Context(), full, preset); !errors.Is(err, analysis.ErrDocument) {
		t.Errorf("255 features gave %v", err)
	}
}
