package analysis_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

var (
	tumourPhantom = sync.OnceValue(func() *phantom.Phantom { return phantom.Tumour(phantom.TumourOptions{}) })
	tumour        = sync.OnceValue(func() *analysis.Result { return analyse(tumourPhantom()) })
	tumourTissues = sync.OnceValue(func() []analysis.Tissue { return must(tumour().Tissues(context.Background())) })
)

func maskOfTissue(t testing.TB, r *analysis.Result, tissue analysis.Tissue) volume.Mask {
	feature := analysis.Feature{Name: tissue.Name, Painted: &analysis.Painted{Voxels: tissue.Voxels}}
	return classify(t, r, &analysis.Document{Version: 2, Fields: r.Options.Fields, Grid: &r.Grid, Features: []analysis.Feature{feature}})
}

// bestTissue returns the place of the tissue that is most like some labels of a mask, and its Dice.
func bestTissue(t testing.TB, r *analysis.Result, tissues []analysis.Tissue, truth volume.Mask, labels ...uint8) (place int, best float64) {
	target := relabel(truth, labels)
	for n, tissue := range tissues {
		if score := dice(maskOfTissue(t, r, tissue), target, 1); score > best {
			place, best = n, score
		}
	}
	return place, best
}

func TestTissuesOfThePhantomsAreFoundAndNamed(t *testing.T) {
	type wanted struct {
		labels        []uint8
		dice          float64
		extent, words string
	}
	for name, test := range map[string]struct {
		result *analysis.Result
		truth  volume.Mask
		wanted []wanted
	}{
		"tumour": {tumour(), tumourPhantom().Truth, []wanted{
			{[]uint8{phantom.Oedema, phantom.Enhancement, phantom.Necrosis}, 0.85, analysis.ExtentFocal, "bright on flair"},
			{[]uint8{phantom.Enhancement}, 0.8, analysis.ExtentPart, "brighter on t1ce"},
			{[]uint8{phantom.WhiteMatter}, 0.8, analysis.ExtentWidespread, "bright on t1"},
		}},
		// These have the same values, and differ only in their indexed points.
		"sphere": {sphere(), spherePhantom().Truth, []wanted{
			{[]uint8{phantom.UpperDome}, 0.9, analysis.ExtentWidespread, "c rises as b falls"},
			{[]uint8{phantom.LowerDome}, 0.9, analysis.ExtentWidespread, "b rises as a falls"},
			{[]uint8{phantom.Core}, 0.8, analysis.ExtentWidespread, "b rises with a"},
		}},
		"head": {head(), headPhantom().Truth, []wanted{{[]uint8{phantom.Eyeballs}, 0.8, analysis.ExtentOutside, "md"}}},
	} {
		tissues := must(test.result.Tissues(t.Context()))
		if len(tissues) > 12 || !reflect.DeepEqual(tissues, must(test.result.Tissues(t.Context()))) {
			t.Errorf("%s: its %d tissues are too many, or differ from run to run", name, len(tissues))
		}
		for _, want := range test.wanted {
			place, score := bestTissue(t, test.result, tissues, test.truth, want.labels...)
			if got := tissues[place]; score < want.dice || got.Extent != want.extent || !strings.Contains(strings.ToLower(got.Name), want.words) {
				t.Errorf("%s: labels %v have Dice %.2f with the %s %q", name, want.labels, score, got.Extent, got.Name)
			}
		}
	}
}

func TestATakenTissueHasItsVoxelsAndIsCorrectedByStrokes(t *testing.T) {
	r, tissue := tumour(), tumourTissues()[0]
	shown := maskOfTissue(t, r, tissue)
	d, warnings, err := r.AddTissue(t.Context(), nil, tissue)
	if err != nil || len(warnings) > 0 || !slices.Equal(classify(t, r, d).Labels, shown.Labels) {
		t.Fatalf("the feature is not the tissue: %v, %v", warnings, err)
	}
	if score := dice(classify(t, r, d.Preset()), shown, 1); score < 0.8 {
		t.Errorf("its brushes alone have Dice %.2f", score)
	}
	corrected := classify(t, r, stroked(t, r, d, axial(analysis.MarkNone, 27, 2, 30, 12, 36, 20)))
	if score := dice(corrected, shown, 1); score > 0.99 || score < 0.7 {
		t.Errorf(`after "not this" in the necrosis, it has Dice %.3f with what it was`, score)
	}

	again, warnings, err := r.AddTissue(t.Context(), must(r.Lock(t.Context(), d, 0)), tissue)
	if err != nil || len(warnings) != 1 || again.Features[1].Name != tissue.Name+" 2" || !slices.Equal(classify(t, r, again).Labels, shown.Labels) {
		t.Errorf("a locked feature must keep its voxels, with a warning: %v, %v", warnings, err)
	}
	if _, _, err := sphere().AddTissue(t.Context(), nil, tissue); !errors.Is(err, analysis.ErrDocument) {
		t.Errorf("a tissue of another grid gave %v", err)
	}
}

// The GE sample holds no head.
var makersWithHeads = []string{"canon", "philips", "siemens-mosaic", "siemens-xa", "toshiba", "uih"}

func realHead(t testing.TB, maker string) *analysis.Result {
	return must(pipeline.Run(t.Context(), pipeline.Request{Paths: []string{testenv.Scan(t, "dwi", maker, "dicom.zip")}}, nil)).Result
}

// The scans have no raters' labels. B0, which the presets do not read, is brighter in grey matter than in white, and brightest in fluid.
func TestPresetsAndTissuesAgreeOnEveryMaker(t *testing.T) {
	const white, grey, fluid = 1, 2, 3
	for _, maker := range makersWithHeads {
		t.Run(maker, func(t *testing.T) {
			r := realHead(t, maker)
			mask, brain := classify(t, r, analysis.FindBuiltInPreset("brain-tissues")), must(r.Brain()).Millilitres
			b0 := r.Fields[slices.IndexFunc(r.Fields, func(f volume.Field) bool { return f.Name == "B0" })]
			var share, signal [4]float64
			for index, label := range mask.Labels {
				share[label] += r.Grid.VoxelML() / brain
				signal[label] += float64(b0.Data[index])
			}
			// Noise gives some of the Philips series' grey matter to white, as docs/patterns.md says.
			for label, bounds := range map[int][2]float64{white: {0.25, 0.5}, grey: {0.2, 0.6}, fluid: {0.05, 0.3}} {
				if signal[label] /= share[label]; share[label] < bounds[0] || share[label] > bounds[1] {
					t.Errorf("label %d has %.0f%% of the brain", label, 100*share[label])
				}
			}
			if !(signal[grey] > 1.1*signal[white] && signal[fluid] > 1.1*signal[grey]) {
				t.Errorf("B0 is in the ratio %.3g", signal[1:])
			}
			tissues := must(r.Tissues(t.Context()))
			for _, label := range []uint8{white, fluid} {
				if _, score := bestTissue(t, r, tissues, mask, label); score < 0.7 {
					t.Errorf("the tissue most like label %d has Dice %.2f", label, score)
				}
			}
			for _, tissue := range tissues {
				if tissue.Millilitres > 0.7*brain {
					t.Errorf("%q has %.0f of the brain's %.0f mL", tissue.Name, tissue.Millilitres, brain)
				}
			}
		})
	}
}

// BenchmarkTissues prints the figures of docs/patterns.md. The times include finding the brain.
func BenchmarkTissues(b *testing.B) {
	timed := func(r *analysis.Result) ([]analysis.Tissue, float64) {
		start := time.Now()
		return must(r.Tissues(b.Context())), time.Since(start).Seconds()
	}
	for _, collection := range []string{"brats", "more-brats"} {
		names, mean, first := caseNames(b, collection), 0.0, 0.0
		for _, name := range names {
			c := openCase(b, collection, name)
			tissues, seconds := timed(c.result)
			place, score := bestTissue(b, c.result, tissues, c.truth, wholeTumour...)
			_, ofFirst := bestTissue(b, c.result, tissues[:1], c.truth, wholeTumour...)
			mean, first = mean+score/float64(len(names)), first+ofFirst/float64(len(names))
			fmt.Printf("%-15s %.2f s  whole tumour %.3f, number %d of %d: %s\n", name, seconds, score, place+1, len(tissues), tissues[place].Name)
		}
		fmt.Printf("%s: mean Dice %.3f for the best tissue, %.3f for the first\n", collection, mean, first)
	}
	for _, maker := range makersWithHeads {
		r := realHead(b, maker)
		tissues, seconds := timed(r)
		presets := analysis.FindBuiltInPreset("brain-tissues")
		labels := must(r.Classify(b.Context(), presets))
		fmt.Printf("%-15s %.2f s", maker, seconds)
		for n, feature := range presets.Features {
			_, score := bestTissue(b, r, tissues, labels.Mask(), uint8(n+1))
			fmt.Printf("  %s: %.0f%% of the brain, Dice %.2f", feature.Name, 100*float64(labels.Counts[n])*r.Grid.VoxelML()/must(r.Brain()).Millilitres, score)
		}
		fmt.Println()
	}
}
