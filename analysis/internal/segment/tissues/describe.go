package tissues

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/painting"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// valueSteps is the number of stored steps in one standard deviation.
const valueSteps = 4096

// describer gives each voxel its point.
type describer struct {
	*scan
	// values has each channel, averaged and weighted, in the order of the voxels.
	values [][]int16
	// A component of the local fit is its row of fitAxes times the terms, less its fitOrigin.
	fitAxes   []point
	fitOrigin point
}

func newDescriber(ctx context.Context, s *scan) (*describer, error) {
	d := &describer{scan: s, values: make([][]int16, len(s.Channels))}
	d.learnFitAxes()
	var half [3]float64
	for axis, mm := range s.Spacing {
		half[axis] = min(max((averageMM/mm-1)/2, 0), float64(s.Domain.Size[axis]))
	}
	shadings := make([]shading, len(s.Channels))
	if slices.ContainsFunc(s.Channels, func(c Channel) bool { return c.Shaded }) {
		shadings = s.learnShading()
	}
	cover := morph.Around(s.Domain, [3]int{})
	cover.Fill(s.Domain, 1)
	cover.Blur(half)
	return d, parallel.For(ctx, len(s.Channels), func(_, channel int) error {
		block, read := morph.Around(s.Domain, [3]int{}), s.unshaded(s.Channels[channel], shadings[channel])
		standardise := painting.Standardiser(s.runs, read)
		for _, run := range s.runs {
			_, values := block.Clip(run)
			for n, value := range read(run) {
				values[n] = standardise(value)
			}
		}
		scale := valueSteps * trust(block, s.runs)
		block.Blur(half)
		d.values[channel] = make([]int16, 0, len(s.kind))
		for _, run := range s.runs {
			_, values := block.Clip(run)
			_, shares := cover.Clip(run)
			for n, value := range values {
				d.values[channel] = append(d.values[channel], int16(scale*value/shares[n]))
			}
		}
		return nil
	})
}

// trust weighs a channel from 0 to 1, by how well neighbours along a row correlate in it.
func trust(block *morph.Block, runs []morph.Run) float32 {
	var these, next []float64
	for n := 0; n < len(runs); n += len(runs)/500 + 1 {
		_, values := block.Clip(runs[n])
		for x, value := range values[1:] {
			these, next = append(these, float64(values[x])), append(next, float64(value))
		}
	}
	if correlation := stat.Correlation(these, next, nil); correlation < fullCorrelation {
		return float32(max(correlation, 0) / fullCorrelation)
	}
	return 1
}

// eachSample visits evenly spread voxels, each as a run of its own and with its number.
func (s *scan) eachSample(visit func(run morph.Run, voxel int)) {
	count := min(samples, len(s.kind))
	for n := range count {
		// The golden ratio keeps the steps from falling in with the rows.
		_, jitter := math.Modf(float64(n) * math.Phi)
		voxel := int((float64(n) + jitter) * float64(len(s.kind)) / float64(count))
		at, _ := slices.BinarySearch(s.first, voxel+1)
		run := s.runs[at-1]
		run.X += voxel - s.first[at-1]
		run.End = run.X + 1
		visit(run, voxel)
	}
}

func (d *describer) learnFitAxes() {
	var rows []float64
	terms, mean := make(point, d.FitTerms), make(point, d.FitTerms)
	d.eachSample(func(run morph.Run, _ int) {
		d.Fits(run, terms)
		for n, term := range terms {
			rows, mean[n] = append(rows, float64(term)), mean[n]+term/float32(min(samples, len(d.kind)))
		}
	})
	var covariance mat.SymDense
	var eigen mat.EigenSym
	stat.CovarianceMatrix(&covariance, mat.NewDense(len(rows)/d.FitTerms, d.FitTerms, rows), nil)
	if !eigen.Factorize(&covariance, true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for column := max(d.FitTerms-fitComponents, 0); column < d.FitTerms; column++ { // the eigenvalues ascend
		axis := make(point, d.FitTerms)
		for n := range axis {
			axis[n] = fitWeight * float32(vectors.At(n, column))
		}
		d.fitAxes, d.fitOrigin = append(d.fitAxes, axis), append(d.fitOrigin, axis.dot(mean))
	}
}

func (d *describer) newPoint() point { return make(point, len(d.values)+len(d.fitAxes)) }

func (d *describer) describe(voxel int, terms, into point) {
	for channel, values := range d.values {
		into[channel] = float32(values[voxel]) * (1.0 / valueSteps)
	}
	for n, axis := range d.fitAxes {
		into[len(d.values)+n] = axis.dot(terms) - d.fitOrigin[n]
	}
}
