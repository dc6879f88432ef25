package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomRows(random *rand.Rand, n int) []Row {
	rows := make([]Row, n)
	for r := range rows {
		for i := range rows[r] {
			rows[r][i] = 2*random.Float32() - 1
		}
		// The first lanes hold what kernels single out: zeros, ties and tiny numbers.
		rows[r][0], rows[r][1], rows[r][2] = 0, 0.5, 1e-12
	}
	return rows
}

func flatten(rows []Row) (values []float32) {
	for r := range rows {
		values = append(values, rows[r][:]...)
	}
	return values
}

func toFloats[T uint8 | uint16 | float64](values []T) (floats []float32) {
	for _, v := range values {
		floats = append(floats, float32(v))
	}
	return floats
}

// agree runs a kernel on both paths with the same random numbers, and compares all that it returns.
func agree(t *testing.T, name string, tolerance float64, run func(*rand.Rand) []float32) {
	t.Helper()
	if !hasVector {
		t.Skip("this processor has only the portable path")
	}
	for seed := range uint64(20) {
		var want []float32
		Portable(func() { want = run(rand.New(rand.NewPCG(seed, 0))) })
		for n, got := range run(rand.New(rand.NewPCG(seed, 0))) {
			if !(math.Abs(float64(got-want[n])) <= tolerance*max(1, math.Abs(float64(want[n])))) {
				t.Fatalf("%s, seed %d: value %d is %g with AVX2 and %g without", name, seed, n, got, want[n])
			}
		}
	}
}

func TestRowKernelsAgree(t *testing.T) {
	scaled := func(row *Row, by float32) *Row {
		factor := Filled(by)
		Mul(row, row, &factor)
		return row
	}
	for name, apply := range map[string]func(r []Row){
		"Add":            func(r []Row) { Add(&r[0], &r[0], &r[1]) },
		"Mul":            func(r []Row) { Mul(&r[0], &r[1], &r[2]) },
		"Div":            func(r []Row) { r[2][0] = 3; Div(&r[0], &r[1], &r[2]) },
		"AddProduct":     func(r []Row) { AddProduct(&r[0], &r[1], &r[2]) },
		"SubProduct":     func(r []Row) { SubProduct(&r[0], &r[1], &r[2]) },
		"KeepAbove":      func(r []Row) { KeepAbove(&r[0], &r[1], &r[2], 0.5) },
		"Combine":        func(r []Row) { Combine(&r[0], r[6][1:6], r[1:]) },
		"Log":            func(r []Row) { Log(&r[0], scaled(&r[1], 1e5), 1e-4); Log(&r[2], &r[2], 1e-4) },
		"Exp":            func(r []Row) { Exp(&r[0], scaled(&r[1], 50)); Exp(&r[2], &r[2]) },
		"JacobiRotation": func(r []Row) { r[5][0] = JacobiRotation(&r[0], &r[1], &r[2], &r[3], &r[4]) },
		"Rotate":         func(r []Row) { Rotate(&r[0], &r[1], []Pair{{&r[2], &r[3]}, {&r[6], &r[4]}}) },
		"Order":          func(r []Row) { Order([]Pair{{&r[2], &r[3]}, {&r[6], &r[4]}}) },
		"Within": func(r []Row) {
			var found [Lanes / 8]uint8
			Within(&found, &r[0], r[1:], r[6][3:6], 1.5)
			copy(r[5][:], toFloats(found[:]))
		},
	} {
		agree(t, name, 1e-6, func(random *rand.Rand) []float32 {
			rows := randomRows(random, 7)
			apply(rows)
			return flatten(rows)
		})
	}
}

func TestMomentKernelsAgreeExactly(t *testing.T) {
	for name, apply := range map[string]func(narrow []float32, v [][]float64, n int){
		"Quantize": func(f []float32, v [][]float64, n int) {
			Quantize(v[0][:n/BoxSumStride*3-2], f, &Quantizer{Low: -0.5, Scale: 1000, Top: 1024})
		},
		"SlideProducts": func(_ []float32, v [][]float64, n int) { SlideProducts(v[0][:n], v[1], v[2], v[3], v[4]) },
		"Slide":         func(_ []float32, v [][]float64, n int) { Slide(v[0][:n], v[1], v[2]) },
		"BoxSum":        func(_ []float32, v [][]float64, n int) { BoxSum(v[0][:n], v[1], 7) },
		"ToFloat32":     func(f []float32, v [][]float64, n int) { ToFloat32(f[:n], v[1]) },
		"Scatter":       func(f []float32, v [][]float64, n int) { Scatter(f[:n], v[1], v[2], v[3], v[4]) },
	} {
		agree(t, name, 0, func(random *rand.Rand) []float32 {
			narrow, wide := flatten(randomRows(random, 1)), make([][]float64, 5)
			for n := range wide {
				for range Lanes {
					wide[n] = append(wide[n], float64(random.IntN(2000)))
				}
			}
			apply(narrow, wide, BoxSumStride*(1+random.IntN(6)))
			return append(narrow, toFloats(wide[0])...)
		})
	}
}

func TestPlaceAgreesToAStep(t *testing.T) {
	plot := &Plot{Constant: 0.8, Square: 0.7, Cubes: [4]float32{0.1, -0.2, 0.3, -0.4}, Knots: [4]float32{0, 0.25, 0.4, 0.5}, Top: 1.5, Weakest: 1e-5}
	agree(t, "Place", 1.01e-6, func(random *rand.Rand) []float32 {
		r := randomRows(random, 4)
		Mul(&r[3], &r[3], &r[3])
		r[0][3], r[1][3], r[0][4], r[1][4] = 0, 0, 0.5, -0.5
		var places Places
		Place(&places, &r[0], &r[1], &r[2], &r[3], plot)
		steps := slices.Concat(toFloats(places.X[:]), toFloats(places.Y[:]), toFloats(places.Strength[:]))
		for n := range steps {
			steps[n] += 1e6 // This makes the tolerance one step.
		}
		return steps
	})
}

func TestFlag(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	values := slices.Repeat([]float32{0, float32(math.Copysign(0, -1)), 1e-42, -3, math.MaxFloat32, nan, -inf}, 11)
	want := slices.Repeat([]uint8{0, 0, NonZero, NonZero, NonZero, NotFinite, NotFinite}, 11)
	check := func() {
		flags := make([]uint8, len(values))
		Flag(flags, values, NotFinite)
		if slices.Contains(flags, NonZero) {
			t.Error("a flag that was not wanted is set")
		}
		if Flag(flags, values, NonZero); !slices.Equal(flags, want) {
			t.Errorf("got %v, want %v", flags, want)
		}
	}
	check()
	Portable(check)
}

func TestSplatAgrees(t *testing.T) {
	agree(t, "Splat", 1e-6, func(random *rand.Rand) []float32 {
		image := flatten(randomRows(random, 2))
		Splat(image[3:], 41, randomRows(random, 1)[0][:5*2*SplatStride], 2*SplatStride, 1.5)
		return image
	})
}
