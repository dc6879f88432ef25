package kernel

import "golang.org/x/sys/cpu"

var hasVector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func addAVX2(dst, a, b *Row)

//go:noescape
func mulAVX2(dst, a, b *Row)

//go:noescape
func divAVX2(dst, a, b *Row)

//go:noescape
func addProductAVX2(dst, a, b *Row)

//go:noescape
func subProductAVX2(dst, a, b *Row)

//go:noescape
func keepAboveAVX2(dst, src, test *Row, floor float32)

//go:noescape
func combineAVX2(dst *Row, weights *float32, src *Row, n int)

//go:noescape
func logAVX2(dst, src *Row, floor float32)

//go:noescape
func expAVX2(dst, src *Row, limit float32)

//go:noescape
func jacobiRotationAVX2(cos, sin, pp, qq, pq *Row, negligible float32) float32

//go:noescape
func rotateAVX2(cos, sin *Row, pairs *Pair, n int)

//go:noescape
func orderAVX2(pairs *Pair, n int)

//go:noescape
func quantizeAVX2(dst *float64, src *float32, n int, q *Quantizer)

//go:noescape
func slideProductsAVX2(sum, a, b, c, d *float64, n int)

//go:noescape
func slideAVX2(sum, entering, leaving *float64, n int)

//go:noescape
func boxSumAVX2(dst, src *float64, n, width int)

//go:noescape
func toFloat32AVX2(dst *float32, src *float64, n int)

//go:noescape
func scatterAVX2(dst *float32, count, xy, x, y *float64, n int)

//go:noescape
func placeAVX2(dst *Places, dx, dy, c, strength2 *Row, plot *Plot)

//go:noescape
func flagAVX2(flags *uint8, values *float32, n int, wanted uint32)

//go:noescape
func splatAVX2(image *float32, stride int, footprint *float32, width, rows int, weight float32)

//go:noescape
func withinAVX2(found *[Lanes / 8]uint8, squares *Row, points *Row, centre *float32, n int, bound float32)
