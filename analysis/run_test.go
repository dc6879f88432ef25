package analysis

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

// literal makes axes span the fields' values and keeps every voxel.
var literal = Options{Normalize: NormalizeMinMax, Background: BackgroundNone}

func unitGrid(x, y, z int) volume.Grid {
	return volume.Grid{Size: [3]int{x, y, z}, Affine: volume.Affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}}
}

// fieldsOf returns fields named a, b, c… with the values that at gives for each voxel.
func fieldsOf(grid volume.Grid, at func(i, j, k int) []float64) []volume.Field {
	var fields []volume.Field
	for index := range grid.Len() {
		for n, v := range at(grid.Coords(index)) {
			if index == 0 {
				fields = append(fields, volume.Field{Name: string(rune('a' + n)), Grid: grid, Data: make([]float32, grid.Len())})
			}
			fields[n].Data[index] = float32(v)
		}
	}
	return fields
}

// raggedFields returns noisy, correlated fields with holes, over several tiles of the exact fit.
func raggedFields(count int) []volume.Field {
	random := rand.New(rand.NewPCG(3, uint64(count)))
	return fieldsOf(unitGrid(13, 37, 35), func(i, j, k int) []float64 {
		values := make([]float64, count)
		if random.IntN(10) == 0 || i+j < 9 || k == 20 {
			return values
		}
		first, second := random.NormFloat64(), random.NormFloat64()
		for n := range values {
			phase := float64(n) + float64(j*n+k)/30
			values[n] = 100 + 9*first*math.Cos(phase) + 3*second*math.Sin(phase) + random.NormFloat64()
		}
		return values
	})
}

func analyzed(t testing.TB, fields []volume.Field, options Options) *Result {
	t.Helper()
	r, err := Run(t.Context(), Input{Fields: fields}, options, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

var everyMethod = map[string]Options{
	"exact": {}, "montecarlo": {Fit: FitMonteCarlo}, "octree": {Fit: FitOctree}, "data": {Domain: DomainData},
}

func TestResultIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	fields := raggedFields(3)
	for name, options := range everyMethod {
		runtime.GOMAXPROCS(1)
		one := analyzed(t, fields, options)
		runtime.GOMAXPROCS(5)
		if !reflect.DeepEqual(one, analyzed(t, fields, options)) {
			t.Errorf("%s: one core and five disagree", name)
		}
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for name, options := range everyMethod {
		ctx, cancel := context.WithCancel(t.Context())
		var last float64
		_, err := Run(ctx, Input{Fields: raggedFields(2)}, options, func(stage string, done float64) {
			if last = done; stage == "fit" && done > 0 {
				cancel()
			}
		})
		cancel()
		if !errors.Is(err, context.Canceled) || last > 0.5 {
			t.Errorf("%s: got %v with %g done", name, err, last)
		}
	}
}

func TestProgressRisesToOne(t *testing.T) {
	for name, options := range everyMethod {
		var seen []float64
		_, err := Run(t.Context(), Input{Fields: raggedFields(2)}, options, func(stage string, done float64) {
			if stage == "fit" {
				seen = append(seen, done)
			}
		})
		if err != nil || len(seen) < 3 || !slices.IsSorted(seen) || seen[len(seen)-1] != 1 {
			t.Errorf("%s: got %v after %v", name, err, seen)
		}
	}
}

func TestRunNamesTheCauseOfBadInput(t *testing.T) {
	good := raggedFields(2)
	constant, far, short := good[1], good[1], good[1]
	constant.Data = slices.Repeat([]float32{7}, constant.Grid.Len())
	far.Grid.Affine[0][3] = 500
	short.Data = short.Data[1:]
	zeros := fieldsOf(unitGrid(4, 4, 4), func(_, _, _ int) []float64 { return []float64{0, 0} })
	for _, c := range []struct {
		want    string
		fields  []volume.Field
		options Options
	}{
		{`"b" is constant`, []volume.Field{good[0], constant}, Options{}},
		{`"b" is constant`, []volume.Field{constant}, Options{}},
		{"constant zero", zeros, Options{}},
		{"do not overlap", []volume.Field{good[0], far}, Options{}},
		{"values for", []volume.Field{good[0], short}, Options{}},
		{"limit is 4096 a side", fieldsOf(unitGrid(4097, 1, 1), func(i, _, _ int) []float64 { return []float64{float64(i)} }), Options{}},
		{"no fields", nil, Options{}},
		{"9 fields are too many", raggedFields(9), Options{}},
		{`no field "T2"; this scan has a, b`, good, Options{Fields: []string{"a", "T2"}}},
		{"chosen twice", good, Options{Fields: []string{"a", "A"}}},
		{"radius is 11", good, Options{Radius: 11}},
		{"one of exact, montecarlo, octree", good, Options{Fit: "best"}},
		{"spatial neighbourhood", good, Options{Fit: FitOctree, Domain: DomainData}},
	} {
		if _, err := Run(t.Context(), Input{Fields: c.fields}, c.options, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a word of %q", err, c.want)
		}
	}
}

func TestRefitEqualsAFreshRun(t *testing.T) {
	fields := raggedFields(3)
	options := Options{Fields: []string{"C", " a"}, Radius: 2, Normalize: "MinMax"}
	got, err := analyzed(t, fields, Options{}).Refit(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got, analyzed(t, fields, options)) {
		t.Error("Refit and Run disagree")
	}
	if !slices.Equal(got.Options.Fields, []string{"c", "a"}) || got.Fields[2].Name != "b" {
		t.Errorf("the axes are %v and the last field is %s", got.Options.Fields, got.Fields[2].Name)
	}
}

func TestScanTellsScansApartAndNothingElse(t *testing.T) {
	fields := raggedFields(2)
	scan := analyzed(t, fields, Options{}).Scan()
	renamed := []volume.Field{fields[1], fields[0]}
	renamed[0].Name = "other"
	if analyzed(t, renamed, literal).Scan() != scan {
		t.Error("names, order or options changed the fingerprint")
	}
	changed, moved := raggedFields(2), raggedFields(2)
	changed[1].Data[5000]++
	moved[0].Grid.Affine[2][3], moved[1].Grid.Affine[2][3] = 1, 1
	if analyzed(t, changed, Options{}).Scan() == scan || analyzed(t, moved, Options{}).Scan() == scan {
		t.Error("another voxel or position kept the fingerprint")
	}
}
