package analysis

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/volume"
)

func correlationOf(t *testing.T, r *Result, pair int) (slope, r2 volume.Field) {
	t.Helper()
	slope, r2, err := r.Correlation(t.Context(), r.Pairs()[pair])
	if err != nil {
		t.Fatal(err)
	}
	return slope, r2
}

func valuesAround(r *Result, name string, index int) (values []float64) {
	for _, voxel := range r.boxAround(r.Grid.Coords(index)) {
		values = append(values, float64(r.Fields[r.fieldIndex(name)].Data[voxel]))
	}
	return values
}

func TestCorrelationIsTheRegressionOfEachBox(t *testing.T) {
	fields := raggedFields(3)
	for n := range fields[1].Data {
		fields[1].Data[n] *= 1e-5
	}
	for _, options := range []Options{{}, {Radius: 1, Fit: FitMonteCarlo}, {RadiusMM: 2, Normalize: NormalizeMinMax, Fields: []string{"c", "a", "b"}}} {
		r := analyzed(t, fields, options)
		for n, pair := range r.Pairs() {
			slope, r2 := correlationOf(t, r, n)
			for index := 0; index < r.Grid.Len(); index += 7 {
				x, y := valuesAround(r, pair.X.Name, index), valuesAround(r, pair.Y.Name, index)
				gotSlope, gotR2 := float64(slope.Data[index]), float64(r2.Data[index])
				if _, foreground := r.slot(index); !foreground || len(x) < leastNeighbours {
					if !math.IsNaN(gotSlope) || !math.IsNaN(gotR2) {
						t.Fatalf("voxel %d has nothing to fit, and the slope %g with r² %g", index, gotSlope, gotR2)
					}
					continue
				}
				intercept, want := stat.LinearRegression(x, y, nil, false)
				wantR2 := stat.RSquared(x, y, nil, intercept, want)
				if !(math.Abs(gotSlope-want) < 1e-4*stat.StdDev(y, nil)/stat.StdDev(x, nil) && math.Abs(gotR2-wantR2) < 1e-4) {
					t.Fatalf("%s at %d: slope %g and r² %g, want %g and %g", pair.Name(), index, gotSlope, gotR2, want, wantR2)
				}
			}
		}
	}
}

func TestSlopeOfAKnownPhantom(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	fields := fieldsOf(unitGrid(40, 20, 20), func(i, j, k int) []float64 {
		x, noise := 100*random.NormFloat64(), 0.0002*random.NormFloat64()
		if i+j+k == 0 {
			return []float64{1e12, 0.003}
		}
		return [][]float64{{1000 + x, 0.003 - 2e-6*x}, {1000 + x, 0.003 + 2e-6*x + noise}, {900, 0.003 + noise}, {1000 + x, 0.003}}[i/10]
	})
	fields[1].Unit = "mm²/s"
	slope, r2 := correlationOf(t, analyzed(t, fields, Options{Background: BackgroundNone}), 0)
	if slope.Name != "b_on_a_slope" || slope.Unit != "mm²/s" {
		t.Errorf("the map is %s in %q", slope.Name, slope.Unit)
	}
	nan := math.NaN()
	for part, want := range []struct{ slope, r2, within float64 }{{-2e-6, 1, 1e-4}, {2e-6, 0.5, 0.06}, {nan, nan, 0}, {0, nan, 0}} {
		var gotSlope, gotR2 float64
		for n := range 100 {
			index := slope.Grid.Index(10*part+5, 5+n%10, 5+n/10)
			gotSlope, gotR2 = gotSlope+float64(slope.Data[index])/100, gotR2+float64(r2.Data[index])/100
		}
		near := func(got, want, within float64) bool {
			return math.Abs(got-want) <= within || math.IsNaN(got) && math.IsNaN(want)
		}
		if !near(gotSlope, want.slope, 2e-6*want.within) || !near(gotR2, want.r2, want.within) {
			t.Errorf("part %d has the slope %g and r² %g, want %+v", part, gotSlope, gotR2, want)
		}
	}
}

// bestR2 regresses each field on all the others.
func bestR2(fields [][]float64) (best float64) {
	for n, y := range fields {
		design := mat.NewDense(len(y), len(fields), nil)
		design.Apply(func(row, column int, _ float64) float64 {
			if column == n {
				return 1
			}
			return fields[column][row]
		}, design)
		var weights, fitted mat.VecDense
		_ = weights.SolveVec(design, mat.NewVecDense(len(y), y))
		fitted.MulVec(design, &weights)
		best = max(best, stat.RSquaredFrom(fitted.RawVector().Data, y, nil))
	}
	return best
}

func TestMinR2LeavesOutPoorFits(t *testing.T) {
	r := analyzed(t, raggedFields(3), Options{})
	for n, least := range []float64{0.5, 0.5, 0.96} {
		plane := r.Planes()[n]
		d := &Document{Version: PaintedVersion, Fields: r.axisNames(), Features: []Feature{{Name: "good", Brushes: []Brush{{
			On: plane.Name()[:5], Subspace: &plane.Subspace, MinR2: least, Polygon: [][2]float64{{-1, -2}, {3, -2}, {3, 2}, {-1, 2}},
		}}}}}
		s, err := r.Classify(t.Context(), d.Preset())
		if err != nil {
			t.Fatal(err)
		}
		if s.Counts[0] < r.Voxels()/20 || s.Counts[0] > r.Voxels()*19/20 {
			t.Errorf("%s: %d of %d voxels pass", plane.Name(), s.Counts[0], r.Voxels())
		}
		for _, index := range r.Sample(200).Voxels {
			var values [][]float64
			for _, name := range r.axisNames()[plane.Subspace:][:plane.Flat+1] {
				values = append(values, valuesAround(r, name, index))
			}
			want := bestR2(values)
			probe, _ := r.Probe(r.Grid.Coords(index))
			if got := *probe.Points[n].R2; math.Abs(got-want) > 1e-6 || math.Abs(want-least) > 1e-4 && (s.At(index) == 1) != (want > least) {
				t.Fatalf("%s: a voxel of r² %.4f has the label %d, and %.4f in the probe", plane.Name(), want, s.At(index), got)
			}
		}
	}
}

func TestMinR2IsChecked(t *testing.T) {
	const good = `{"version": 2, "fields": ["a", "b"], "features": [{"name": "x", "brushes": [{"on": "flat1", "minR2": 0.5, "polygon": [[0, 0], [1, 0], [1, 1]]}]}]}`
	for want, text := range map[string]string{
		`needs "version": 2`: strings.Replace(good, `"version": 2`, `"version": 1`, 1),
		"between 0 and 1":    strings.Replace(good, "0.5", "50", 1),
		`takes no "minR2"`:   strings.Replace(good, `"flat1"`, `"values", "fields": ["a", "b"]`, 1),
	} {
		if _, err := ParseDocument([]byte(text)); !errors.Is(err, ErrDocument) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a word of %s", err, want)
		}
	}
}
