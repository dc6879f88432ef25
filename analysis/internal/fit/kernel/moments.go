package kernel

import "math"

// Stride is how many float64 the moment kernels take at a time. Their
// destinations must be a positive multiple of it long, and their sources no shorter.
const Stride = 4

// Quantizer maps a value v to round(clamp((v − Low)·Scale, 0, Top)).
type Quantizer struct{ Low, Scale, Top float64 }

// Quantize sets dst to the quantised src. Unlike the other kernels of this file it takes any length.
func Quantize(dst []float64, src []float32, q *Quantizer) {
	require(len(src) >= len(dst))
	src = src[:len(dst)]
	if n := len(dst); vector && n >= Stride {
		quantizeAVX2(&dst[0], &src[0], n, q)
		return
	}
	for i, v := range src {
		dst[i] = math.RoundToEven(min(max((float64(v)-q.Low)*q.Scale, 0), q.Top))
	}
}

// SlideProducts adds a·b − c·d to sum.
func SlideProducts(sum, a, b, c, d []float64) {
	n := len(sum)
	require(isMultiple(n, Stride) && min(len(a), len(b), len(c), len(d)) >= n)
	a, b, c, d = a[:n], b[:n], c[:n], d[:n]
	if vector {
		slideProductsAVX2(&sum[0], &a[0], &b[0], &c[0], &d[0], n)
		return
	}
	for i := range sum {
		sum[i] += a[i]*b[i] - c[i]*d[i]
	}
}

// Slide adds entering − leaving to sum.
func Slide(sum, entering, leaving []float64) {
	n := len(sum)
	require(isMultiple(n, Stride) && min(len(entering), len(leaving)) >= n)
	entering, leaving = entering[:n], leaving[:n]
	if vector {
		slideAVX2(&sum[0], &entering[0], &leaving[0], n)
		return
	}
	for i := range sum {
		sum[i] += entering[i] - leaving[i]
	}
}

// BoxSumStride is Stride for the destination of BoxSum.
const BoxSumStride = 16

// BoxSum sets dst[i] to the sum of src[i:i+width]. They must not overlap, and
// the two paths agree only where sums are exact, as they are for integers.
func BoxSum(dst, src []float64, width int) {
	require(isMultiple(len(dst), BoxSumStride) && width > 0 && len(src)-len(dst) >= width-1)
	src = src[:len(dst)+width-1]
	if vector {
		boxSumAVX2(&dst[0], &src[0], len(dst), width)
		return
	}
	var sum float64
	for _, v := range src[:width-1] {
		sum += v
	}
	for i := range dst {
		sum += src[i+width-1]
		dst[i] = sum
		sum -= src[i]
	}
}

// ToFloat32 rounds src to float32.
func ToFloat32(dst []float32, src []float64) {
	require(isMultiple(len(dst), Stride) && len(src) >= len(dst))
	src = src[:len(dst)]
	if vector {
		toFloat32AVX2(&dst[0], &src[0], len(dst))
		return
	}
	for i, v := range src {
		dst[i] = float32(v)
	}
}

// Scatter sets dst = count·xy − x·y, which is count² times the covariance if xy,
// x and y are sums over count samples. Both products are rounded, never fused, so
// that equal samples give exactly zero.
func Scatter(dst []float32, count, xy, x, y []float64) {
	n := len(dst)
	require(isMultiple(n, Stride) && min(len(count), len(xy), len(x), len(y)) >= n)
	count, xy, x, y = count[:n], xy[:n], x[:n], y[:n]
	if vector {
		scatterAVX2(&dst[0], &count[0], &xy[0], &x[0], &y[0], n)
		return
	}
	for i := range dst {
		dst[i] = float32(float64(count[i]*xy[i]) - float64(x[i]*y[i]))
	}
}
