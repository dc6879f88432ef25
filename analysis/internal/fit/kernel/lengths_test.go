package kernel

import (
	"slices"
	"testing"
)

// arena hands out slices with spare capacity, and notices a write to any part of them.
type arena struct{ unchanged []func() bool }

func take[T uint8 | float32 | float64](a *arena, n int) []T {
	const spare = 256
	// Each slice has a value of its own, so that no kernel's result is what was there.
	memory := slices.Repeat([]T{T(2 + 2*len(a.unchanged))}, n+spare)
	before := slices.Clone(memory)
	a.unchanged = append(a.unchanged, func() bool { return slices.Equal(memory, before) })
	return memory[:n]
}

func rowsWithSpare(n int) []Row { return make([]Row, n, n+8) }

// Each kernel has lengths that it takes, and others that it must refuse.
var lengthCases = map[string]struct {
	call func(a *arena, n []int)
	good []int
	bad  [][]int
}{
	"Flag": {
		func(a *arena, n []int) { Flag(take[uint8](a, n[0]), take[float32](a, n[1]), NonZero) },
		[]int{33, 33}, [][]int{{32, 31}, {33, 32}, {1, 0}},
	},
	"Splat": {
		func(a *arena, n []int) { Splat(take[float32](a, n[0]), n[1], take[float32](a, n[2]), n[3], 1) },
		[]int{18, 10, 16, 8},
		[][]int{{17, 10, 16, 8}, {18, 10, 14, 7}, {18, 0, 0, 8}, {18, 8, 7, 8}, {18, 10, 17, 8}, {18, -4, 16, 8}, {18, 10, 16, 0}},
	},
	"Quantize": {
		func(a *arena, n []int) { Quantize(take[float64](a, n[0]), take[float32](a, n[1]), &Quantizer{}) },
		[]int{5, 5}, [][]int{{5, 4}, {3, 2}},
	},
	"SlideProducts": {
		func(a *arena, n []int) {
			SlideProducts(take[float64](a, n[0]), take[float64](a, n[1]), take[float64](a, n[2]), take[float64](a, n[3]), take[float64](a, n[4]))
		},
		[]int{4, 4, 4, 4, 4}, wrongForFourSources,
	},
	"Scatter": {
		func(a *arena, n []int) {
			Scatter(take[float32](a, n[0]), take[float64](a, n[1]), take[float64](a, n[2]), take[float64](a, n[3]), take[float64](a, n[4]))
		},
		[]int{4, 4, 4, 4, 4}, wrongForFourSources,
	},
	"Slide": {
		func(a *arena, n []int) { Slide(take[float64](a, n[0]), take[float64](a, n[1]), take[float64](a, n[2])) },
		[]int{4, 4, 4}, [][]int{{0, 4, 4}, {5, 8, 8}, {4, 3, 4}, {4, 4, 3}},
	},
	"BoxSum": {
		func(a *arena, n []int) { BoxSum(take[float64](a, n[0]), take[float64](a, n[1]), n[2]) },
		[]int{16, 22, 7}, [][]int{{0, 22, 7}, {12, 22, 7}, {16, 21, 7}, {16, 15, 0}},
	},
	"ToFloat32": {
		func(a *arena, n []int) { ToFloat32(take[float32](a, n[0]), take[float64](a, n[1])) },
		[]int{4, 4}, [][]int{{0, 4}, {5, 8}, {4, 3}},
	},
	"Combine": {
		func(a *arena, n []int) {
			Combine((*Row)(take[float32](a, Lanes)), take[float32](a, n[0]), rowsWithSpare(n[1]))
		},
		[]int{2, 2}, [][]int{{0, 2}, {2, 1}},
	},
	"Within": {
		func(a *arena, n []int) {
			Within(new([Lanes / 8]uint8), (*Row)(take[float32](a, Lanes)), rowsWithSpare(n[0]), take[float32](a, n[1]), 1)
		},
		[]int{2, 2}, [][]int{{2, 0}, {1, 2}},
	},
	"Rotate": {
		func(_ *arena, n []int) { Rotate(new(Row), new(Row), []Pair{{new(Row), new(Row)}}[:n[0]]) },
		[]int{1}, [][]int{{0}},
	},
	"Order": {
		func(_ *arena, n []int) { Order([]Pair{{new(Row), new(Row)}}[:n[0]]) },
		[]int{1}, [][]int{{0}},
	},
}

var wrongForFourSources = [][]int{{0, 4, 4, 4, 4}, {5, 8, 8, 8, 8}, {4, 3, 4, 4, 4}, {4, 4, 3, 4, 4}, {4, 4, 4, 3, 4}, {4, 4, 4, 4, 3}}

func panicOf(do func()) (value any) {
	defer func() { value = recover() }()
	do()
	return nil
}

func TestWrongLengthsPanicBeforeAnyWrite(t *testing.T) {
	check := func() {
		for name, c := range lengthCases {
			if got := panicOf(func() { c.call(new(arena), c.good) }); got != nil {
				t.Errorf("%s%v, assembly %t: %v", name, c.good, vector, got)
			}
			for _, lengths := range c.bad {
				var a arena
				if got := panicOf(func() { c.call(&a, lengths) }); got != errLength {
					t.Errorf("%s%v, assembly %t: the panic is %v", name, lengths, vector, got)
				}
				for _, unchanged := range a.unchanged {
					if !unchanged() {
						t.Errorf("%s%v, assembly %t: memory has changed", name, lengths, vector)
					}
				}
			}
		}
	}
	check()
	Portable(check)
}
