package analysis

import (
	"github.com/cipd-project/cipd/analysis/internal/fit/anglemap"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/analysis/internal/fit/localfit"
)

var (
	linePlot  = anglemap.Plot(1, planeTop)
	planePlot = anglemap.Plot(2, planeTop)
)

// placer turns local fits into the indexed points of every plane (Zhou, Gou and Weiskopf, sections 4.3 and 4.4).
type placer struct {
	normal            [3]kernel.Row
	dx, dy, c, square kernel.Row
	places            kernel.Places
	planes            []Plane
	points            []pointSet
}

func (p *placer) place(batch *localfit.Batch) {
	for n, plane := range p.planes {
		s := plane.Subspace
		if plane.Flat == 1 {
			p.placeLines(batch.Mean[s:], batch.E1[s:])
		} else {
			p.placePlanes(batch.Mean[s:], batch.E1[s:], batch.E2[s:])
		}
		points := p.points[n]
		for lane, slot := range batch.Slots {
			points.x[slot], points.y[slot], points.strength[slot] = p.places.X[lane], p.places.Y[lane], p.places.Strength[lane]
		}
	}
}

// placeLines places the lines through the mean along e, in their first two components.
func (p *placer) placeLines(mean, e []kernel.Row) {
	kernel.Mul(&p.c, &mean[1], &e[0])
	kernel.SubProduct(&p.c, &mean[0], &e[1])
	kernel.Mul(&p.square, &e[0], &e[0])
	kernel.AddProduct(&p.square, &e[1], &e[1])
	kernel.Place(&p.places, &e[0], &e[1], &p.c, &p.square, linePlot)
}

// placePlanes places the planes through the mean along e1 and e2, in their first
// three components. With n = e1 × e2, such a plane has the place of the line with
// direction (−n₂ − 2n₃, n₁ − n₃) and c = −n·mean.
func (p *placer) placePlanes(mean, e1, e2 []kernel.Row) {
	clear(p.c[:])
	clear(p.square[:])
	for i := range p.normal {
		n, j, k := &p.normal[i], (i+1)%3, (i+2)%3
		kernel.Mul(n, &e1[j], &e2[k])
		kernel.SubProduct(n, &e1[k], &e2[j])
		kernel.SubProduct(&p.c, n, &mean[i])
		kernel.AddProduct(&p.square, n, n)
	}
	kernel.Combine(&p.dx, []float32{0, -1, -2}, p.normal[:])
	kernel.Combine(&p.dy, []float32{1, 0, -1}, p.normal[:])
	kernel.Place(&p.places, &p.dx, &p.dy, &p.c, &p.square, planePlot)
}
