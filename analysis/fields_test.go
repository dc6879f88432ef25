package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

var coarseHead = sync.OnceValue(func() *phantom.Phantom { return phantom.Head(phantom.HeadOptions{Spacing: 3}) })

func headResult(t *testing.T, fields ...volume.Field) *Result {
	t.Helper()
	r, err := Run(t.Context(), Input{Diffusion: coarseHead().Diffusion, Fields: fields}, Options{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestBackgroundOfAHeadIsItsAir(t *testing.T) {
	r, truth := headResult(t), coarseHead().Truth
	var all, kept [256]float64
	for _, label := range truth.Labels {
		all[label]++
	}
	for _, index := range r.Foreground() {
		kept[truth.Labels[index]]++
	}
	if all[phantom.EyeMuscles] == 0 || kept[0] > 0.05*all[0] {
		t.Errorf("there are %g voxels of eye muscle, and %g of %g of air are left", all[phantom.EyeMuscles], kept[0], all[0])
	}
	for label := 1; label < len(all); label++ {
		if kept[label] < 0.999*all[label] {
			t.Errorf("%g of the %g voxels of tissue %d are left", kept[label], all[label], label)
		}
	}
	whole, err := r.Refit(t.Context(), Options{Background: BackgroundNone})
	if err != nil || whole.Voxels() != r.Grid.Len() {
		t.Errorf("without a background not all voxels are left: %v", err)
	}
}

func TestDiffusionHasFixedAxesAndTakesOtherFieldsOntoItsGrid(t *testing.T) {
	coarse := volume.Grid{Size: [3]int{40, 40, 40}, Affine: volume.Affine{{0, 0, -10, 200}, {10, 0, 0, -200}, {0, 10, 0, -200}}}
	rightward := fieldsOf(coarse, func(i, j, k int) []float64 { return []float64{coarse.Position(i, j, k)[0]} })[0]
	rightward.Name = "fa"
	r := headResult(t, rightward)
	want := []Axis{{"FA", "", 0, 1}, {"MD", "mm²/s", 0, 0.004}, {"RD", "mm²/s", 0, 0.004}}
	if !slices.Equal(r.Axes[:3], want) || r.Axes[3].Name != "fa_2" || len(r.Warnings) > 0 {
		t.Fatalf("got the axes %v and the warnings %v", r.Axes, r.Warnings)
	}
	if got := slices.Delete(fieldNames(r.Fields), 3, 4); !slices.Equal(got, fieldname.Tensor) {
		t.Errorf("got the fields %v, want %v", got, fieldname.Tensor)
	}
	for _, index := range r.Sample(50).Voxels {
		if got, want := r.Fields[3].Data[index], r.Grid.Position(r.Grid.Coords(index))[0]; math.Abs(float64(got)-want) > 0.11 {
			t.Errorf("a voxel %g mm to the right has the value %g", want, got)
		}
	}
}

func TestRobustAxesIgnoreOutliersAndKnowTensorMaps(t *testing.T) {
	fields := fieldsOf(unitGrid(20, 20, 20), func(i, j, k int) []float64 {
		return []float64{float64(1 + i), float64(j) / 25, float64(100 * k)}
	})
	fields[0].Data[7], fields[1].Name, fields[2].Name = 1e6, "fa", "MD"
	// The MD is not in mm²/s, so it gets no fixed range.
	if got, want := analyzed(t, fields, Options{}).Axes, []Axis{{"a", "", 1, 20}, {"fa", "", 0, 1}, {"MD", "", 0, 1900}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := analyzed(t, fields, literal).Axes[0]; got.Max != 1e6 {
		t.Errorf("minmax gives %v", got)
	}
}

func TestOneFieldIsPairedWithItsGradientPerMillimetre(t *testing.T) {
	sheared := volume.Grid{Size: [3]int{9, 8, 7}, Affine: volume.Affine{{0, 2, 0.5, 0}, {-1, 0, 0, 0}, {0, 0, 3, 0}}}
	fields := fieldsOf(sheared, func(i, j, k int) []float64 {
		p := sheared.Position(i, j, k)
		return []float64{500 + 3*p[0] + p[1]*p[1] - 4*p[2]}
	})
	fields[0].Data[sheared.Index(2, 3, 4)] = float32(math.NaN())
	r := analyzed(t, fields, Options{})
	if !slices.Equal(r.Options.Fields, []string{"a", "a_gradient"}) || r.Voxels() != sheared.Len()-1 {
		t.Fatalf("got %d voxels on the axes %v", r.Voxels(), r.Options.Fields)
	}
	for _, at := range [][2]int{{3, 3}, {0, 0}, {7, 6}, {3, 5}} {
		if got := r.Fields[1].Data[sheared.Index(2, at[0], at[1])]; math.Abs(float64(got)-math.Sqrt(9+16+16)) > 1e-4 {
			t.Errorf("at %v the gradient is %g", at, got)
		}
	}
	if again := analyzed(t, fields, r.Options); !slices.Equal(again.Axes, r.Axes) {
		t.Errorf("by name, the axes are %v", again.Axes)
	}
}

func TestPartialOverlapIsAnalysedWithAWarning(t *testing.T) {
	fields := raggedFields(2)
	fields[1].Grid.Affine[0][3] = 9
	r := analyzed(t, fields, Options{})
	if box := r.Box(); box.Origin[0] != 9 || box.Size[0] != 4 || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], `"b" covers 34% of the tissue`) {
		t.Errorf("got %+v and %v", box, r.Warnings)
	}
}

func TestASlabThatMissesOnlyAirGetsNoWarning(t *testing.T) {
	ball := func(centre int) func(i, j, k int) []float64 {
		return func(i, j, k int) []float64 {
			value := float64(10 * max(0, 49-(i-10)*(i-10)-(j-10)*(j-10)-(k-centre)*(k-centre)))
			return []float64{value, value}
		}
	}
	whole, slab := fieldsOf(unitGrid(20, 20, 50), ball(25))[0], fieldsOf(unitGrid(20, 20, 18), ball(9))[1]
	slab.Grid.Affine[2][3] = 16
	if r := analyzed(t, []volume.Field{whole, slab}, Options{}); len(r.Warnings) > 0 {
		t.Errorf("got %q", r.Warnings)
	}
}

func TestBodiesThatBarelyOverlapGetAWarning(t *testing.T) {
	for _, test := range []struct {
		shift, origin float64
		want          string
	}{{1, 0, ""}, {7, 0, "overlap in only"}, {0, 7, "overlap in only"}, {0, 16, "of the tissue"}} {
		fields := fieldsOf(unitGrid(34, 20, 20), func(i, j, k int) []float64 {
			ball := func(centre float64) float64 {
				return 10 * max(0, 49-math.Pow(float64(i)-centre, 2)-float64((j-10)*(j-10)+(k-10)*(k-10)))
			}
			return []float64{ball(16), ball(16 + test.shift)}
		})
		fields[1].Grid.Affine[0][3] = test.origin
		if got := strings.Join(analyzed(t, fields, Options{}).Warnings, ""); !strings.Contains(got, test.want) || test.want == "" && got != "" {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

func TestTinyAndFlatVolumes(t *testing.T) {
	for _, grid := range []volume.Grid{unitGrid(2, 1, 1), unitGrid(1, 1, 40), unitGrid(300, 3, 1)} {
		fields := fieldsOf(grid, func(i, j, k int) []float64 { return []float64{float64(i + j + k), float64(-i - j - k)} })
		for method, options := range everyMethod {
			options.Background = BackgroundNone
			if probe, err := analyzed(t, fields, options).Probe(0, 0, 0); err != nil || math.Abs(probe.Points[0].X-0.5) > 1e-3 {
				t.Errorf("%s on %v: got %v and %v", method, grid.Size, probe.Points, err)
			}
		}
	}
}

func TestAirGoesFromNoisyAndSignedHeads(t *testing.T) {
	head := coarseHead()
	bright := float64(slices.Max(headResult(t).Fields[4].Data))
	for name, c := range map[string]struct {
		noise  float64
		signed bool
	}{"noisy": {0.01, false}, "signed": {0.005, true}} {
		d := *head.Diffusion
		d.Read = func(n, offset int, dst []float32) error {
			err := head.Diffusion.Read(n, offset, dst)
			random, sigma := rand.New(rand.NewPCG(uint64(n), uint64(offset))), c.noise*bright
			for i, v := range dst {
				dst[i] = float32(math.Hypot(float64(v)+sigma*random.NormFloat64(), sigma*random.NormFloat64()))
				if c.signed && head.Truth.Labels[offset+i] == 0 {
					dst[i] = float32(sigma * random.NormFloat64())
				}
			}
			return err
		}
		var all, kept [256]float64
		for _, label := range head.Truth.Labels {
			all[label]++
		}
		for _, index := range runScan(t, &d, Options{Radius: 1}).Foreground() {
			kept[head.Truth.Labels[index]]++
		}
		if muscles := phantom.EyeMuscles; kept[0] > 0.05*all[0] || kept[muscles] < all[muscles] {
			t.Errorf("%s: %g of %g voxels of air are left, and %g of %g of eye muscle", name, kept[0], all[0], kept[muscles], all[muscles])
		}
	}
}
