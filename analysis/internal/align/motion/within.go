package motion

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// effort says how long a stage goes on, and what it compares a volume with.
type effort struct {
	rounds int
	// settled is the step, in voxels of the level, below which it ends.
	settled  float64
	directed bool
}

var (
	roughly = effort{rounds: 10, settled: 0.04}
	closely = effort{rounds: 8, settled: 0.01}
	exactly = effort{rounds: 10, settled: 0.004, directed: true}
)

const (
	// outlier is the residual, in standard deviations, at which a point counts half: Cauchy's weight.
	outlier = 2.5
	// damping keeps a parameter still that the images say nothing about.
	damping = 1e-3
)

type stage struct {
	level  *level
	points []volume.Vec3
	phase  int
	effort
}

// settle lays the volumes of each shell on each other, around their mean pose, and returns how unlike they remain.
func (s *Survey) settle(ctx context.Context, poses []pose, st stage, advance func(share float64)) (misfit float64, err error) {
	for n, shell := range s.shells {
		fit := newShellFit(st, shell.Volumes, newModel(s.series.Gradients, shell.Volumes, st.directed && n > 0))
		if n == 0 {
			fit.phase = noPhase // without a gradient there are no eddy currents
		}
		share := float64(len(shell.Volumes)) / float64(len(poses)*st.rounds)
		for round, done := 0, len(shell.Volumes) < 2; round < st.rounds; round++ {
			if !done {
				if done, err = fit.improve(ctx, poses); err != nil {
					return 0, err
				}
			}
			if advance != nil {
				advance(share)
			}
		}
		for _, variance := range fit.variances {
			if variance > 0 {
				misfit += math.Log(variance)
			}
		}
	}
	return misfit, nil
}

// shellFit finds the poses and the signal model of one shell by turns.
type shellFit struct {
	stage
	volumes []int
	model   *model
	// These have a row over the points for each volume, or for each term of the model.
	signals, coefficients [][]float32
	slopes                [][][3]float32
	variances             []float64
	// trust is the weight of each point.
	trust []float32
	// radius turns angles and shears into distances.
	radius float64
}

func newShellFit(st stage, volumes []int, m *model) *shellFit {
	count, points := len(volumes), len(st.points)
	return &shellFit{
		stage: st, volumes: volumes, model: m, variances: make([]float64, count), radius: radiusOf(st.points),
		signals: newRows[float32](count, points), coefficients: newRows[float32](len(m.fit), points), slopes: newRows[[3]float32](count, points),
		trust: make([]float32, points),
	}
}

func radiusOf(points []volume.Vec3) float64 {
	sum := 0.0
	for _, p := range points {
		sum += p.Dot(p)
	}
	return math.Sqrt(sum / float64(len(points)))
}

// improve takes one Gauss-Newton step for every volume, and reports whether all were small.
func (f *shellFit) improve(ctx context.Context, poses []pose) (settled bool, err error) {
	err = parallel.For(ctx, len(f.volumes), func(_, n int) error {
		v := f.volumes[n]
		toVoxel := f.level.toIndex.Mul(poses[v].move(f.phase).whole)
		for at, p := range f.points {
			f.signals[n][at], f.slopes[n][at] = f.level.sample(f.level.volumes[v], apply(&toVoxel, p))
		}
		return nil
	})
	if err != nil {
		return false, err
	}
	f.model.solve(f.coefficients, f.signals)
	f.weigh()
	steps, predicted := make([]pose, len(f.volumes)), newRows[float32](parallel.Workers(len(f.volumes)), len(f.points))
	err = parallel.For(ctx, len(f.volumes), func(worker, n int) error {
		f.model.predict(predicted[worker], n, f.coefficients)
		steps[n] = f.step(n, predicted[worker], poses[f.volumes[n]].move(f.phase).whole)
		return nil
	})
	// Nothing here holds the shell as a whole in place, so its mean pose is kept.
	var mean pose
	for _, step := range steps {
		for i, change := range step {
			mean[i] += change / float64(len(steps))
		}
	}
	largest := 0.0
	for n, v := range f.volumes {
		for i := range mean {
			change := steps[n][i] - mean[i]
			poses[v][i] += change * unit(i, f.radius)
			largest = max(largest, math.Abs(change))
		}
	}
	return largest < f.settled*f.level.toFrame[0][0], err
}

// weigh trusts a point the less, the more its signal varies among the volumes. A tract
// that is bright in one direction and dark in the next would otherwise pass for a move.
func (f *shellFit) weigh() {
	clear(f.trust)
	for _, signal := range f.signals {
		for at, value := range signal {
			f.trust[at] += (value - f.coefficients[0][at]) * (value - f.coefficients[0][at])
		}
	}
	usual := quantile(some(f.trust, 200), 0.5)
	for at, spread := range f.trust {
		f.trust[at] = orZero(usual / (usual + spread))
		f.trust[at] *= f.trust[at]
	}
}

// unit returns the change of a parameter that moves tissue at the radius by a millimetre.
func unit(parameter int, radius float64) float64 {
	if parameter < 3 {
		return 1
	}
	return 1 / radius
}

// step solves for the change of one volume's pose, in units, and for its gain, which is dropped.
func (f *shellFit) step(n int, predicted []float32, move volume.Affine) (step pose) {
	const unknowns = parameters + 1
	signal := f.signals[n]
	gain, variance := gainAndVariance(signal, predicted)
	if f.variances[n] = variance; !(variance > 0) {
		return step
	}
	var normal [unknowns][unknowns + 1]float64
	perMM, perRadius := volume.Vec3{f.level.toIndex[0][0], f.level.toIndex[1][1], f.level.toIndex[2][2]}, 1/f.radius
	scale := 1 / (outlier * outlier * variance)
	for at, slope := range f.slopes[n] {
		if slope == [3]float32{} {
			continue
		}
		g := volume.Vec3{float64(slope[0]) * perMM[0], float64(slope[1]) * perMM[1], float64(slope[2]) * perMM[2]}
		q := apply(&move, f.points[at])
		x, y, z := q[0]*perRadius, q[1]*perRadius, q[2]*perRadius
		along := 0.0
		if f.phase != noPhase {
			along = g[f.phase]
		}
		residual := gain*float64(predicted[at]) - float64(signal[at])
		row := [unknowns + 1]float64{
			g[0], g[1], g[2], y*g[2] - z*g[1], z*g[0] - x*g[2], x*g[1] - y*g[0],
			along * x, along * y, along * z, float64(predicted[at]) * perRadius, residual,
		}
		weight := float64(f.trust[at]) / (1 + residual*residual*scale)
		for i := range unknowns {
			weighted, sums := weight*row[i], &normal[i]
			for j := i; j <= unknowns; j++ {
				sums[j] += weighted * row[j]
			}
		}
	}
	system, target := mat.NewSymDense(unknowns, nil), mat.NewVecDense(unknowns, nil)
	floor := damping * (normal[0][0] + normal[1][1] + normal[2][2]) / 3
	for i, sums := range normal {
		sums[i] += floor
		for j := i; j < unknowns; j++ {
			system.SetSym(i, j, sums[j])
		}
		target.SetVec(i, sums[unknowns])
	}
	var factors mat.Cholesky
	var solution mat.VecDense
	if factors.Factorize(system) && factors.SolveVecTo(&solution, target) == nil {
		// The slopes hold for about a voxel.
		reach := f.level.toFrame[0][0]
		for i := range step {
			step[i] = min(max(solution.AtVec(i), -reach), reach)
		}
	}
	return step
}

// gainAndVariance fits the signal as a multiple of what is predicted.
func gainAndVariance(signal, predicted []float32) (gain, variance float64) {
	var ss, sp, pp float64
	for at, value := range signal {
		s, p := float64(value), float64(predicted[at])
		ss, sp, pp = ss+s*s, sp+s*p, pp+p*p
	}
	gain = sp / pp
	return gain, (ss - gain*sp) / float64(len(signal))
}
