// Package localfit finds, for every foreground voxel, the mean and the two
// leading principal directions of the values in its neighbourhood.
//
// Each method cuts the work into pieces that depend on the input alone, so its
// results are the same on any number of cores.
//
// This is the local PCA of section 4.2 of "the paper", as these files call it:
// Zhou, Gou and Weiskopf, "Continuous Indexed Points for Multivariate Volume Visualization".
package localfit

import (
	"context"

	"github.com/cipd-project/cipd/analysis/internal/fit/eigen"
	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// MaxFields is the most fields that a problem may have.
const MaxFields = 8

// Field is a volume whose values from Low to High count as 0 to 1. Others are clamped.
type Field struct {
	Data      []float32
	Low, High float64
}

// At returns the normalised value of a voxel.
func (f Field) At(index int) float32 {
	return float32(min(max((float64(f.Data[index])-f.Low)/(f.High-f.Low), 0), 1))
}

// Problem is what to fit, and where the fits go.
type Problem struct {
	Foreground *foreground.Set
	Fields     []Field
	// Radius gives a box of 2·Radius + 1 voxels along each axis.
	Radius [3]int
	// NewSink is called once for each goroutine, which then hands its batches to the
	// function returned. A batch is valid only during that call.
	NewSink func() func(*Batch)
	// Advance is told, from several goroutines, of each share of the work that is done.
	Advance func(share float64)
}

// Batch holds the fits of up to kernel.Lanes voxels. The rows have one entry a field.
type Batch struct {
	// Slots gives each lane's position in the foreground.
	Slots []int32
	Mean  []kernel.Row
	// E1 is zero where the values do not vary, and E2 where they lie on a line.
	E1, E2 []kernel.Row
}

// Method is a way to fit every voxel of a problem.
type Method func(context.Context, Problem) error

const (
	// LeastVariance is the sum over the normalised fields below which they vary only by rounding.
	LeastVariance = 1e-12
	// leastSecond is the share of the variance below which float32 cannot tell a plane from a line.
	leastSecond = 2e-7
)

// fitter turns moments into fits, a row of voxels at a time.
type fitter struct {
	// Each lane has the total weight of its samples in weight, weight times their mean
	// in batch.Mean, and weight² times their covariance in solver.Matrix.
	weight *kernel.Row
	batch  Batch
	solver *eigen.Solver
	sink   func(*Batch)

	trace, scale *kernel.Row
}

var ones = kernel.Filled(1)

func newFitter(fields int, sink func(*Batch)) *fitter {
	solver := eigen.NewSolver(fields)
	return &fitter{
		weight: new(kernel.Row), trace: new(kernel.Row), scale: new(kernel.Row), solver: solver, sink: sink,
		batch: Batch{
			Slots: make([]int32, 0, kernel.Lanes), Mean: make([]kernel.Row, fields),
			E1: solver.Vector(0), E2: solver.Vector(1),
		},
	}
}

// flush fits the lanes that are filled and hands them on.
func (f *fitter) flush() {
	filled := len(f.batch.Slots)
	if filled == 0 {
		return
	}
	matrix := f.solver.Matrix
	if filled < kernel.Lanes {
		// What another piece left in the other lanes must not decide how many sweeps these get.
		for e := range matrix {
			clear(matrix[e][filled:])
		}
	}
	kernel.Div(f.scale, &ones, f.weight)
	kernel.KeepAbove(f.scale, f.scale, f.weight, 0)
	clear(f.trace[:])
	for n := range f.batch.Mean {
		kernel.Mul(&f.batch.Mean[n], &f.batch.Mean[n], f.scale)
		kernel.Add(f.trace, f.trace, &matrix[eigen.Index(n, n)])
	}
	variance := f.weight
	kernel.Mul(variance, f.trace, f.scale)
	kernel.Mul(variance, variance, f.scale)
	kernel.Div(f.scale, &ones, f.trace)
	kernel.KeepAbove(f.scale, f.scale, variance, LeastVariance)
	for e := range matrix {
		kernel.Mul(&matrix[e], &matrix[e], f.scale)
	}
	f.solver.Solve()
	for n := range f.batch.Mean {
		kernel.KeepAbove(&f.batch.E1[n], &f.batch.E1[n], f.solver.Value(0), 0)
		kernel.KeepAbove(&f.batch.E2[n], &f.batch.E2[n], f.solver.Value(1), leastSecond)
	}
	f.sink(&f.batch)
	f.batch.Slots = f.batch.Slots[:0]
}

// eachPiece does the pieces on all cores, each goroutine with a worker of its own.
func eachPiece[W any](ctx context.Context, p Problem, pieces int, newWorker func() W, do func(W, int)) error {
	workers := make([]*W, parallel.Workers(pieces))
	return parallel.For(ctx, pieces, func(worker, piece int) error {
		if workers[worker] == nil {
			workers[worker] = new(newWorker())
		}
		do(*workers[worker], piece)
		p.Advance(1 / float64(pieces))
		return nil
	})
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func roundUp(n, multiple int) int { return ceilDiv(n, multiple) * multiple }
