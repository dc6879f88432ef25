package localfit

import (
	"context"

	"github.com/cipd-project/cipd/analysis/internal/fit/kdtree"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

// queriesPerPiece is some tens of milliseconds of work.
const queriesPerPiece = 16 * kernel.Lanes

// DataDomain fits every voxel to the voxels that are nearest to it in value,
// wherever they lie. It is the method of Zhou and Weiskopf (2018), and ignores the radius.
func DataDomain(ctx context.Context, p Problem) error {
	values := make([]float32, 0, p.Foreground.Count*len(p.Fields))
	for _, run := range p.Foreground.Runs {
		for index := run.Index; index < run.Index+run.Len; index++ {
			for _, field := range p.Fields {
				values = append(values, field.At(int(index)))
			}
		}
	}
	tree, err := kdtree.New(ctx, values, len(p.Fields))
	if err != nil {
		return err
	}
	newWorker := func() *fitter { return newFitter(len(p.Fields), p.NewSink()) }
	return eachPiece(ctx, p, ceilDiv(len(tree.IDs), queriesPerPiece), newWorker, func(f *fitter, piece int) {
		search, point, neighbours := tree.NewSearch(Samples), make([]float32, len(p.Fields)), new(samples)
		for position := piece * queriesPerPiece; position < min((piece+1)*queriesPerPiece, len(tree.IDs)); position++ {
			tree.Point(point, int32(position))
			for n, near := range search.Around(point) {
				tree.Point(point, near)
				neighbours[0][n] = 1
				for axis, v := range point {
					neighbours[axis+1][n] = float64(v)
				}
			}
			f.add(tree.IDs[position], neighbours)
		}
		f.flush()
	})
}

// NearestInValue returns those of the voxels that DataDomain takes as the neighbours of one, ties aside.
func NearestInValue(fields []Field, voxels []int32, index int) []int32 {
	var centre vector
	for n, field := range fields {
		centre[n] = field.At(index)
	}
	nearest := kdtree.NewNearest(Samples)
	for _, voxel := range voxels {
		var square float32
		for n := 0; n < len(fields) && square < nearest.Bound; n++ {
			gap := fields[n].At(int(voxel)) - centre[n]
			square += gap * gap
		}
		if square < nearest.Bound {
			nearest.Offer(square, voxel)
		}
	}
	return nearest.IDs()
}
