package analysis_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

func inBrain(r *analysis.Result, outside bool) *analysis.Document {
	fields := r.Options.Fields
	return &analysis.Document{Version: analysis.PaintedVersion, Fields: fields, Features: []analysis.Feature{{
		Name: "all", Brushes: []analysis.Brush{valueRange(fields[0], -1e30, 1e30)}, Limits: []analysis.Limit{{Brain: analysis.BrainMethod, Outside: outside}},
	}}}
}

// contrastOf gives each tissue of the head a value, under a coil that is twice as sensitive at the back.
func contrastOf(name string, values map[uint8]float32) volume.Field {
	truth := headPhantom().Truth
	field := volume.Field{Name: name, Grid: truth.Grid, Data: make([]float32, truth.Grid.Len())}
	for n, label := range truth.Labels {
		_, j, _ := truth.Grid.Coords(n)
		field.Data[n] = values[label] * float32(2*truth.Grid.Size[1]-j)
	}
	return field
}

func t1Head(name string) volume.Field {
	return contrastOf(name, map[uint8]float32{
		phantom.Brain: 60, phantom.Tracts: 75, phantom.Lesion: 35, phantom.Ventricles: 15, phantom.Fluid: 15,
		phantom.Eyeballs: 18, phantom.EyeMuscles: 50, phantom.Fat: 160, phantom.Bone: 6, phantom.SoftTissue: 50,
	})
}

func ofFields(t testing.TB, fields ...volume.Field) *analysis.Result {
	return must(analysis.Run(t.Context(), analysis.Input{Fields: fields}, analysis.Options{}, nil))
}

// Stored documents name the method by its number. If a digest changes, the change is a new method, and this one must stay.
func TestTheBrainOfThePhantomIsFoundAndStaysAsItIs(t *testing.T) {
	truth := headPhantom().Truth
	for _, c := range []struct {
		field, digest string
		result        *analysis.Result
	}{
		{"DWI", "0552b77462b801db", head()},
		{"sub-1_T1w", "4fcdaad87311299e", ofFields(t, t1Head("sub-1_T1w"))},
	} {
		mask := classify(t, c.result, inBrain(c.result, false))
		var taken, all [256]float64
		for n, tissue := range truth.Labels {
			taken[tissue], all[tissue] = taken[tissue]+float64(mask.Labels[n]), all[tissue]+1
		}
		for tissue, want := range map[uint8]float64{
			phantom.Brain: 1, phantom.Tracts: 1, phantom.Ventricles: 1, phantom.Lesion: 1, phantom.Eyeballs: 0, phantom.EyeMuscles: 0, phantom.Fat: 0, phantom.SoftTissue: 0,
		} {
			if share := taken[tissue] / all[tissue]; math.Abs(share-want) > 0.02 {
				t.Errorf("%s: the region has %.3f of tissue %d", c.field, share, tissue)
			}
		}
		if brain := must(c.result.Brain()); brain.Field != c.field || brain.Stripped {
			t.Errorf("found in %s, stripped %v", brain.Field, brain.Stripped)
		}
		// Other processors fuse products and sums, and so round otherwise.
		if digest := fmt.Sprintf("%.8x", sha256.Sum256(mask.Labels)); digest != c.digest && runtime.GOARCH == "amd64" {
			t.Errorf("%s: the region's digest is %s", c.field, digest)
		}
		inside, outside := must(c.result.Classify(t.Context(), inBrain(c.result, false))), must(c.result.Classify(t.Context(), inBrain(c.result, true)))
		if inside.Counts[0]+outside.Counts[0] != c.result.Voxels() {
			t.Errorf("%s: %v inside and %v outside, of %d", c.field, inside.Counts, outside.Counts, c.result.Voxels())
		}
	}
}

func TestTheBrainDoesNotDependOnHowVoxelsAreStored(t *testing.T) {
	axial := t1Head("T1")
	size, a := axial.Grid.Size, axial.Grid.Affine
	// Sagittal slices, with their rows running down from the top of the head.
	grid := volume.Grid{Size: [3]int{size[2], size[1], size[0]}, Affine: volume.NewAffine(a.Column(2).Scale(-1), a.Column(1), a.Column(0), axial.Grid.Position(0, 0, size[2]-1))}
	one, other := ofFields(t, axial), ofFields(t, axial.Resample(grid))
	if score := dice(classify(t, one, inBrain(one, false)), classify(t, other, inBrain(other, false)).Resample(axial.Grid), 1); score < 0.999 {
		t.Errorf("Dice %.4f", score)
	}
}

func TestTheBrainIsSoughtInTheRightFieldAndAsItsContrast(t *testing.T) {
	plain := must(ofFields(t, t1Head("T1")).Brain())
	if got, err := ofFields(t, t1Head("Ax T1 FLAIR")).Brain(); err != nil || got.Millilitres != plain.Millilitres {
		t.Errorf("a T1 FLAIR does not give the %.0f mL of a T1: %v", plain.Millilitres, err)
	}
	r := ofFields(t, t1Head("T1ce"), t1Head("T1"))
	r.Quality.Fields[1].Status = analysis.PlacedMirrored
	if got := must(r.Brain()); got.Field != "T1ce" {
		t.Errorf("the brain was found in %s, which is mirrored", got.Field)
	}
}

func TestAStrippedScanOfAnyNameIsAllBrain(t *testing.T) {
	r := ofFields(t, contrastOf("scan", map[uint8]float32{phantom.Brain: 60, phantom.Tracts: 50, phantom.Lesion: 5, phantom.Ventricles: 150, phantom.Fluid: 150}))
	if labels := must(r.Classify(t.Context(), inBrain(r, false))); !must(r.Brain()).Stripped || labels.Counts[0] != r.Voxels() {
		t.Errorf("the region has %v of %d voxels", labels.Counts, r.Voxels())
	}
}

func TestAScanWithoutABrainSaysSo(t *testing.T) {
	ball := slices.Clone(spherePhantom().Fields[:2])
	ball[0].Name = "T1"
	dark := slices.Clone(ball)
	dark[0].Data = slices.Repeat([]float32{-1, -2}, len(ball[0].Data)/2)
	for _, c := range []struct {
		result *analysis.Result
		want   string
	}{
		{sphere(), "nothing to find the brain in"},
		{blocks(block(1, 9, 1, 9, 1, 9)), "nothing to find the brain in"},
		{ofFields(t, t1Head("anatomy")), "a field named T1"},
		{ofFields(t, ball...), "human brain was found in T1"},
		{ofFields(t, dark...), "human brain was found in T1"},
	} {
		_, err := c.result.Classify(t.Context(), inBrain(c.result, false))
		if !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.result.Options.Fields, err, c.want)
		}
	}
}

// BenchmarkLimits times one move of a brush, with and without the brain region.
func BenchmarkLimits(b *testing.B) {
	r := analyse(phantom.Head(phantom.HeadOptions{}))
	must(r.Brain())
	free := inBrain(r, false)
	free.Features[0].Limits = nil
	for name, d := range map[string]*analysis.Document{"free": free, "in-the-brain": inBrain(r, false)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(r.Classify(b.Context(), unseen(d)))
			}
		})
	}
}
