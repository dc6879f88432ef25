package kernel

import "math"

// Add sets dst = a + b.
func Add(dst, a, b *Row) {
	if vector {
		addAVX2(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Mul sets dst = a·b.
func Mul(dst, a, b *Row) {
	if vector {
		mulAVX2(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Div sets dst = a/b.
func Div(dst, a, b *Row) {
	if vector {
		divAVX2(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// AddProduct adds a·b to dst.
func AddProduct(dst, a, b *Row) {
	if vector {
		addProductAVX2(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

// SubProduct subtracts a·b from dst.
func SubProduct(dst, a, b *Row) {
	if vector {
		subProductAVX2(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] -= a[i] * b[i]
	}
}

// KeepAbove sets dst to src where test > floor, and to 0 elsewhere.
func KeepAbove(dst, src, test *Row, floor float32) {
	if vector {
		keepAboveAVX2(dst, src, test, floor)
		return
	}
	for i := range dst {
		if test[i] > floor {
			dst[i] = src[i]
		} else {
			dst[i] = 0
		}
	}
}

// Combine sets dst = Σ weights[n]·src[n]. dst must not be one of src, and there must be a weight.
func Combine(dst *Row, weights []float32, src []Row) {
	require(len(weights) > 0 && len(src) >= len(weights))
	if vector {
		combineAVX2(dst, &weights[0], &src[0], len(weights))
		return
	}
	clear(dst[:])
	for n, weight := range weights {
		row := &src[n]
		for i := range dst {
			dst[i] += weight * row[i]
		}
	}
}

// Within sets squares to the squared distances from the centre of the points, which have a row for each
// coordinate. It sets bit lane%8 of found[lane/8] where that is below the bound, and clears the others.
func Within(found *[Lanes / 8]uint8, squares *Row, points []Row, centre []float32, bound float32) {
	require(len(centre) > 0 && len(points) >= len(centre))
	if vector {
		withinAVX2(found, squares, &points[0], &centre[0], len(centre), bound)
		return
	}
	clear(squares[:])
	for n, c := range centre {
		for i, v := range &points[n] {
			squares[i] += (v - c) * (v - c)
		}
	}
	clear(found[:])
	for i, square := range squares {
		if square < bound {
			found[i/8] |= 1 << (i % 8)
		}
	}
}

// Log sets dst = ln max(src, floor). floor must be a normal positive number.
// The result for a value that is not finite is unspecified.
func Log(dst, src *Row, floor float32) {
	if vector {
		logAVX2(dst, src, floor)
		return
	}
	for i := range dst {
		dst[i] = float32(math.Log(float64(max(src[i], floor))))
	}
}

// maxExponent keeps Exp's results, and sums of them, well inside float32.
const maxExponent = 40

// Exp sets dst = exp src, with src clamped to ±40.
func Exp(dst, src *Row) {
	if vector {
		expAVX2(dst, src, maxExponent)
		return
	}
	for i := range dst {
		dst[i] = float32(math.Exp(float64(min(max(src[i], -maxExponent), maxExponent))))
	}
}

func abs(x float32) float32  { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
