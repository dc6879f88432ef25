package painting

import (
	"context"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// basis turns a voxel into the kernel.Lanes terms of a regression: a constant, its values, its
// local fit, and how near its values are to those of some prototypes, by the kernel 1/(1 + distance²).
type basis struct {
	*Scan
	// values is how many of a voxel's are used, from the first on, and fits how many numbers of its fit.
	values, fits int
	prototypes   [][]float32
}

// newBasis takes its prototypes from the examples of each label in turn.
func (s *Scan) newBasis(values, fits int, sets ...[]example) *basis {
	b := &basis{Scan: s, values: values, fits: fits}
	var pools [][]int32
	for _, examples := range sets {
		var byLabel [Barred][]int32
		for _, e := range examples {
			byLabel[e.label] = append(byLabel[e.label], e.voxel)
		}
		for _, voxels := range byLabel {
			if voxels != nil {
				pools = append(pools, draw(voxels, kernel.Lanes, lotPrototypes))
			}
		}
	}
	count := kernel.Lanes - 1 - values - fits
	for turn := range count {
		for _, pool := range pools {
			if turn < len(pool) && len(b.prototypes) < count {
				prototype := make([]float32, values)
				for n := range prototype {
					prototype[n] = float32(s.valuesOf(pool[turn])[n]) / valueSteps
				}
				b.prototypes = append(b.prototypes, prototype)
			}
		}
	}
	return b
}

// prior penalises the prototypes' coefficients by the kernel between them, as kernel regression does.
// That makes a model all but independent of which prototypes were drawn.
func (b *basis) prior(stiffness float32) *[kernel.Lanes]kernel.Row {
	prior, first := new([kernel.Lanes]kernel.Row), 1+b.values+b.fits
	for n := range prior {
		prior[n][n] = stiffness * linearPrior
	}
	square := kernelWidth * float32(b.values)
	for i, p := range b.prototypes {
		for j, q := range b.prototypes {
			distance := square
			for n := range p {
				distance += (p[n] - q[n]) * (p[n] - q[n])
			}
			prior[first+i][first+j] = stiffness * kernelPrior * square / distance
		}
		prior[first+i][first+i] += stiffness * prototypePrior
	}
	return prior
}

// termsOf fills in a row for each term, with a lane for each of up to kernel.Lanes voxels.
// A term's scale is its weight under the prior. Those that lack a prototype stay 0.
func (b *basis) termsOf(terms *[kernel.Lanes]kernel.Row, voxels []int32) {
	terms[0] = kernel.Filled(3)
	values, fits, near := terms[1:][:b.values], terms[1+b.values:][:b.fits], terms[1+b.values+b.fits:]
	var fit [kernel.Lanes]float32
	for lane, voxel := range voxels {
		for n, value := range b.valuesOf(voxel)[:b.values] {
			values[n][lane] = float32(value) * (1.0 / valueSteps)
		}
		if b.fits > 0 {
			b.fit(voxel, fit[:b.fits])
			for n, value := range fit[:b.fits] {
				fits[n][lane] = fitWeight * value
			}
		}
	}
	var unused [kernel.Lanes / 8]uint8
	square := kernelWidth * float32(b.values)
	width, top := kernel.Filled(square), kernel.Filled(kernelTop*square)
	for n, prototype := range b.prototypes {
		kernel.Within(&unused, &near[n], values, prototype, 0)
		kernel.Add(&near[n], &near[n], &width)
		kernel.Div(&near[n], &top, &near[n])
	}
}

// inBlocks visits the terms of the voxels on all cores, kernel.Lanes voxels at a time.
func (b *basis) inBlocks(ctx context.Context, voxels []int32, visit func(first, count int, terms *[kernel.Lanes]kernel.Row)) error {
	const perPiece = 16 * kernel.Lanes
	pieces := (len(voxels) + perPiece - 1) / perPiece
	scratch := make([][kernel.Lanes]kernel.Row, parallel.Workers(pieces))
	return parallel.For(ctx, pieces, func(worker, piece int) error {
		for first := piece * perPiece; first < min((piece+1)*perPiece, len(voxels)); first += kernel.Lanes {
			count := min(kernel.Lanes, len(voxels)-first)
			b.termsOf(&scratch[worker], voxels[first:][:count])
			visit(first, count, &scratch[worker])
		}
		return nil
	})
}

// design returns the voxels' terms in the two layouts of a regression.
func (b *basis) design(ctx context.Context, voxels []int32) (rows []kernel.Row, columns [][kernel.Lanes]kernel.Row, err error) {
	rows, columns = make([]kernel.Row, len(voxels)), make([][kernel.Lanes]kernel.Row, (len(voxels)+kernel.Lanes-1)/kernel.Lanes)
	return rows, columns, b.inBlocks(ctx, voxels, func(first, count int, terms *[kernel.Lanes]kernel.Row) {
		columns[first/kernel.Lanes] = *terms
		for lane := range count {
			for term := range terms {
				rows[first+lane][term] = terms[term][lane]
			}
		}
	})
}
