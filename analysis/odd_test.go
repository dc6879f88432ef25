package analysis

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

// oddFields returns two halves that differ in value, on an oblique grid of uneven voxels, with a few values that are not finite.
func oddFields(random *rand.Rand, size [3]int, count int) []volume.Field {
	grid := volume.Grid{Size: size, Affine: volume.Affine{{0.4, 0, 3, -70}, {0, -1, 0, 20}, {0.3, 0, -4, 5}}}
	return fieldsOf(grid, func(i, j, k int) []float64 {
		index, values := grid.Index(i, j, k), make([]float64, count)
		for n := range values {
			values[n] = 50 + 20*float64(2*index/grid.Len()) + random.NormFloat64()
		}
		if index%17 == 5 {
			values[index%count] = [...]float64{math.NaN(), math.Inf(1), math.Inf(-1)}[index%3]
		}
		return values
	})
}

func TestTinyAndThinScansGoAllTheWay(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	methods := []Options{{}, {Fit: FitMonteCarlo, Radius: 1}, {Fit: FitOctree}, {Domain: DomainData}, {Radius: maxRadius}}
	for n, size := range [][3]int{{2, 1, 1}, {1, 1, 9}, {2, 2, 2}, {65, 3, 1}, {1, 12, 11}, {9, 1, 8}, {64, 2, 3}} {
		count := [...]int{2, 8, 1}[n%3]
		t.Run(fmt.Sprint(size, count), func(t *testing.T) {
			r := analyzed(t, oddFields(random, size, count), methods[n%len(methods)])
			first, last := int(r.voxels[0]), int(r.voxels[len(r.voxels)-1])
			if probe, err := r.Probe(r.Grid.Coords(last)); err != nil {
				t.Error(err)
			} else if _, err := json.Marshal(probe); err != nil {
				t.Errorf("the probe has a figure that is not finite: %v", err)
			}
			for _, pair := range r.Pairs() {
				slope, r2, err := r.Correlation(t.Context(), pair)
				if err != nil || slices.ContainsFunc(slope.Data, func(v float32) bool { return math.IsInf(float64(v), 0) }) ||
					slices.ContainsFunc(r2.Data, func(v float32) bool { return v < 0 || v > 1 }) {
					t.Errorf("%s has an infinite slope or an r² outside 0 to 1: %v", pair.Name(), err)
				}
			}
			if midline, err := r.Midline(); err == nil {
				t.Errorf("what is no head has the midline %+v", midline)
			}
			if _, err := r.Patterns(t.Context()); err != nil {
				t.Error(err)
			}
			if _, err := r.Tissues(t.Context()); err != nil {
				t.Error(err)
			}
			var stored bytes.Buffer
			if _, err := r.WriteTo(&stored); err != nil {
				t.Fatal(err)
			}
			if again, err := ReadResult(&stored); err != nil || !reflect.DeepEqual(again.points, r.points) {
				t.Errorf("the stored points differ: %v", err)
			}

			marks := volume.Mask{Grid: r.Grid, Labels: make([]uint8, r.Grid.Len())}
			marks.Labels[first], marks.Labels[last] = 1, MarkNone
			d, err := r.Suggest(t.Context(), marks, SuggestOptions{})
			if err != nil {
				t.Fatal(err)
			}
			s, err := r.Classify(t.Context(), d)
			if err != nil {
				t.Fatal(err)
			}
			if s.At(first) != 1 || s.At(last) != 0 {
				t.Errorf("the marked voxels have the labels %d and %d, want 1 and 0", s.At(first), s.At(last))
			}

			far := volume.Vec3{9e5, 0, 0}
			d.Features[0].Cleanup = &Cleanup{
				Smooth: maxCleanupMM, Open: maxCleanupMM, Close: maxCleanupMM, Refine: maxCleanupMM, FillHoles: true, Seeds: []volume.Vec3{far},
				Edits: []Stroke{{Points: []volume.Vec3{r.Grid.Position(r.Grid.Coords(last)), far}, Radius: maxStrokeMM}},
			}
			if s, err := r.Classify(t.Context(), d); err != nil || s.At(last) != 1 {
				t.Errorf("the largest clean-up lost a painted voxel: %v", err)
			}
		})
	}
}

func TestOneFeaturesCleanUpLeavesAnotherAlone(t *testing.T) {
	// A ring, on the only slice that has values.
	r := analyzed(t, fieldsOf(unitGrid(7, 7, 3), func(i, j, k int) []float64 {
		if k != 1 {
			return []float64{math.NaN(), 0}
		}
		return []float64{float64(max(i-3, 3-i, j-3, 3-j)), float64(i)}
	}), literal)
	ring := Feature{Name: "ring", Brushes: []Brush{{On: OnRange, Field: "a", Range: &[2]float64{2, 2}}}, Cleanup: &Cleanup{FillHoles: true}}
	for _, closing := range []float64{0, 2} {
		other := Feature{Name: "other", Cleanup: &Cleanup{Close: closing}}
		s, err := r.Classify(t.Context(), &Document{Version: DocumentVersion, Fields: r.Options.Fields, Features: []Feature{ring, other}})
		if err != nil {
			t.Fatal(err)
		}
		if s.Counts[0] != 25 {
			t.Errorf("beside a closing of %g mm the filled ring has %d voxels, want 25", closing, s.Counts[0])
		}
	}
}
