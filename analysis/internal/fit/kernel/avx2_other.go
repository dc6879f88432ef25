//go:build !amd64

package kernel

const (
	hasVector = false
	noVector  = "kernel: no assembly for this processor"
)

func addAVX2(dst, a, b *Row) { panic(noVector) }

func mulAVX2(dst, a, b *Row) { panic(noVector) }

func divAVX2(dst, a, b *Row) { panic(noVector) }

func addProductAVX2(dst, a, b *Row) { panic(noVector) }

func subProductAVX2(dst, a, b *Row) { panic(noVector) }

func keepAboveAVX2(dst, src, test *Row, floor float32) { panic(noVector) }

func combineAVX2(dst *Row, weights *float32, src *Row, n int) { panic(noVector) }

func logAVX2(dst, src *Row, floor float32) { panic(noVector) }

func expAVX2(dst, src *Row, limit float32) { panic(noVector) }

func jacobiRotationAVX2(cos, sin, pp, qq, pq *Row, negligible float32) float32 { panic(noVector) }

func rotateAVX2(cos, sin *Row, pairs *Pair, n int) { panic(noVector) }

func orderAVX2(pairs *Pair, n int) { panic(noVector) }

func quantizeAVX2(dst *float64, src *float32, n int, q *Quantizer) { panic(noVector) }

func slideProductsAVX2(sum, a, b, c, d *float64, n int) { panic(noVector) }

func slideAVX2(sum, entering, leaving *float64, n int) { panic(noVector) }

func boxSumAVX2(dst, src *float64, n, width int) { panic(noVector) }

func toFloat32AVX2(dst *float32, src *float64, n int) { panic(noVector) }

func scatterAVX2(dst *float32, count, xy, x, y *float64, n int) { panic(noVector) }

func placeAVX2(dst *Places, dx, dy, c, strength2 *Row, plot *Plot) { panic(noVector) }

func flagAVX2(flags *uint8, values *float32, n int, wanted uint32) { panic(noVector) }

func splatAVX2(image *float32, stride int, footprint *float32, width, rows int, weight float32) {
	panic(noVector)
}

func withinAVX2(found *[Lanes / 8]uint8, squares *Row, points *Row, centre *float32, n int, bound float32) {
	panic(noVector)
}
